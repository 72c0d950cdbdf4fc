package ccdsync.plugin;

import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * How far along the feed each job has come, and which jobs are asked for a full run. Its lock is
 * not the feed's, so that a commit does not wake those who wait for a sync.
 */
final class Ledger {
    /** Any caller may name a job in ccd.ack, so both the names and the texts are bounded. */
    private static final int MAX_JOBS = 1_000;
    private static final int MAX_TEXT = 4_000;

    private final Feed feed;
    private final Map<String, Standing> standings = new HashMap<>();
    private final Map<String, Long> refreshes = new HashMap<>();
    /** How many callers wait for each job. */
    private final Map<String, Integer> waiters = new HashMap<>();

    /** The labels reflect the feed up to {@code done}; a sync up to {@code failed} gave the error. */
    record Standing(long done, long failed, String error) {
        static final Standing UNKNOWN = new Standing(Feed.FOREIGN, Feed.FOREIGN, "");

        boolean answers(long position) {
            return done >= position || failed >= position;
        }
    }

    Ledger(Feed feed) {
        this.feed = feed;
    }

    synchronized Standing standing(String job) {
        return standings.getOrDefault(job, Standing.UNKNOWN);
    }

    /** Neither position moves back, so a late call from a replaced daemon undoes nothing. */
    synchronized void acknowledge(String job, long position, String error) {
        if (job.length() > MAX_TEXT || standings.size() >= MAX_JOBS && !standings.containsKey(job)) {
            throw new Refusal("The plugin follows at most %d jobs, with names of at most %d characters.",
                    MAX_JOBS, MAX_TEXT);
        }
        Standing old = standing(job);
        if (error.isEmpty()) {
            standings.put(job, new Standing(Math.max(old.done(), position), old.failed(), old.error()));
        } else if (position >= old.failed()) {
            String kept = error.substring(0, Math.min(error.length(), MAX_TEXT));
            standings.put(job, new Standing(old.done(), position, kept));
        }
        notifyAll();
    }

    /** Marking the feed under this lock keeps a reader that it wakes from missing the request. */
    synchronized void requestRefresh(String job) {
        refreshes.put(job, feed.mark());
    }

    /** Returns the jobs asked for a full run between two positions, unless already synced past it. */
    synchronized List<String> refreshes(long after, long end) {
        return refreshes.entrySet().stream()
                .filter(request -> request.getValue() > Math.max(after, standing(request.getKey()).done()))
                .filter(request -> request.getValue() <= end)
                .map(Map.Entry::getKey)
                .sorted()
                .toList();
    }

    /** Tells whether the job owes a sync, or returns null if it has not reported in this epoch. */
    synchronized Boolean behind(String job) {
        Standing standing = standings.get(job);
        if (standing == null) {
            return null;
        }
        long owed = Math.max(feed.lastChange(), refreshes.getOrDefault(job, 0L));
        return standing.done() < Math.max(owed, standing.failed());
    }

    /**
     * Registers a waiter, and returns the position that it waits for. The position is a new one, so
     * no earlier answer will do: neither an error since mended nor a sync by a daemon since killed.
     */
    synchronized long enter(String job) {
        waiters.merge(job, 1, Integer::sum);
        return feed.mark();
    }

    synchronized void leave(String job) {
        waiters.computeIfPresent(job, (name, count) -> count > 1 ? count - 1 : null);
    }

    synchronized List<String> awaitedJobs() {
        return waiters.keySet().stream().sorted().toList();
    }

    /** Waits up to that long, and tells whether the job has answered for the position. */
    synchronized boolean awaitAnswer(String job, long position, long millis) throws InterruptedException {
        if (!standing(job).answers(position) && millis > 0) {
            wait(millis);
        }
        return standing(job).answers(position);
    }
}
