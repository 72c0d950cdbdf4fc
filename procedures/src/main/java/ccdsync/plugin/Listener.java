package ccdsync.plugin;

import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.Transaction;
import org.neo4j.graphdb.event.TransactionData;
import org.neo4j.graphdb.event.TransactionEventListener;
import org.neo4j.logging.Log;

/**
 * Copies what a transaction touched before it commits, and publishes it afterwards.
 *
 * <p>The server calls {@link #afterCommit} once the changes are readable, and before it answers the
 * client. So whoever sees a change in the feed can read it, and a commit that has returned is in
 * the feed: {@code ccd.await} rests on both.
 *
 * <p>Anything thrown here would reach the user as a failed commit, so every fault becomes a gap.
 */
final class Listener implements TransactionEventListener<Listener.Touched> {
    private final Feed feed;
    private final Log log;
    private final AtomicBoolean faultLogged = new AtomicBoolean();

    /** What a transaction touched, and a watch for more, which may be null. */
    record Touched(Set<Change> changes, LateWrites late) {
        /** Adds what later listeners wrote, and tells whether the changes are then all known. */
        boolean complete(GraphDatabaseService db) {
            return late == null || late.addTo(changes, Collector.MAX_CHANGES, db);
        }
    }

    Listener(Feed feed, Log log) {
        this.feed = feed;
        this.log = log;
    }

    /**
     * Tells recent servers not to load old values for us, at the expense of the transaction's
     * memory. Neo4j 5.26 lacks the method and its element type, hence no annotation and a wildcard.
     */
    public Set<?> transactionDataSelection() {
        return Set.of();
    }

    /** Returns the changes, or null if they are unknown. */
    @Override
    public Touched beforeCommit(TransactionData data, Transaction tx, GraphDatabaseService db) {
        try {
            if ("ccd-sync".equals(data.metaData().get("app"))) {
                return new Touched(Set.of(), null);
            }
            Set<Change> changes = Collector.collect(data);
            return changes == null ? null : new Touched(changes, LateWrites.watch(tx));
        } catch (Throwable fault) {
            report(fault);
            return null;
        }
    }

    @Override
    public void afterCommit(TransactionData data, Touched touched, GraphDatabaseService db) {
        try {
            if (touched == null || !touched.complete(db)) {
                feed.markGap();
            } else if (!touched.changes().isEmpty()) {
                feed.publish(touched.changes());
            }
        } catch (Throwable fault) {
            feed.markGap();
            report(fault);
        }
    }

    @Override
    public void afterRollback(TransactionData data, Touched touched, GraphDatabaseService db) {
        // Nothing was published.
    }

    /** Logs only the first fault, since one that repeats would do so at every commit. */
    private void report(Throwable fault) {
        try {
            if (faultLogged.compareAndSet(false, true)) {
                log.warn("ccd-sync could not record a transaction; the daemon will read the graph again", fault);
            }
        } catch (Throwable ignored) {
            // Out of memory, most likely. The commit matters more than the message.
        }
    }
}
