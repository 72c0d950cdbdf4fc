package ccdsync.plugin;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.UUID;

/**
 * The latest changes to one database, in a ring.
 *
 * <p>Positions count from 1 in the order of publication; a cursor names the last one seen. Each
 * start of the database is a new epoch, because recovery, import and restore bypass listeners. A
 * reader whose cursor cannot be continued is told of a gap, and must read the graph again.
 */
final class Feed {
    /** The position of a cursor that this feed did not issue. */
    static final long FOREIGN = -1;

    private static final int CAPACITY = 100_000;
    private static final int PAGE = 10_000;

    private final String epoch = UUID.randomUUID() + ":";
    /** A slot is null where the position is a mark. */
    private final Change[] ring = new Change[CAPACITY];
    private long head;
    private long lastChange;
    private long lastGap;

    /** What follows a cursor, up to and including the position {@code end}. */
    record Page(long end, boolean gap, boolean more, List<Change> changes) { }

    synchronized void publish(Collection<Change> changes) {
        for (Change change : changes) {
            ring[slot(++head)] = change;
        }
        lastChange = head;
        notifyAll();
    }

    /** Records that something unknown changed. It allocates nothing, so it cannot fail. */
    synchronized void markGap() {
        lastGap = mark();
        lastChange = lastGap;
    }

    /** Takes a position that carries no change, and wakes the readers so that they answer for it. */
    synchronized long mark() {
        ring[slot(++head)] = null;
        notifyAll();
        return head;
    }

    /** Returns the position of the latest change or gap. */
    synchronized long lastChange() {
        return lastChange;
    }

    /** Waits up to that long, and tells whether there is anything to read after the position. */
    synchronized boolean awaitAfter(long position, long millis) throws InterruptedException {
        if (position == head && millis > 0) {
            wait(millis);
        }
        return position != head;
    }

    synchronized Page read(long after) {
        if (after < lastGap || head - after > CAPACITY) {
            return new Page(head, true, false, List.of());
        }
        long end = Math.min(head, after + PAGE);
        List<Change> changes = new ArrayList<>((int) (end - after));
        for (long position = after + 1; position <= end; position++) {
            Change change = ring[slot(position)];
            if (change != null) {
                changes.add(change);
            }
        }
        return new Page(end, false, end < head, changes);
    }

    String cursor(long position) {
        return epoch + position;
    }

    /** Returns the position that a cursor names, or {@link #FOREIGN}. */
    synchronized long position(String cursor) {
        if (cursor == null || !cursor.startsWith(epoch)) {
            return FOREIGN;
        }
        try {
            long position = Long.parseLong(cursor.substring(epoch.length()));
            return position < 0 || position > head ? FOREIGN : position;
        } catch (NumberFormatException malformed) {
            return FOREIGN;
        }
    }

    private static int slot(long position) {
        return (int) (position % CAPACITY);
    }
}
