package ccdsync.plugin;

import java.util.concurrent.TimeUnit;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.procedure.TerminationGuard;

/** Waits in short steps, because terminating a transaction does not interrupt its thread. */
final class Waiting {
    private static final long STEP_MILLIS = 200;

    /** Blocks for at most the given time, which may be 0, and tells whether the wait is over. */
    interface Step {
        boolean take(long millis) throws InterruptedException;
    }

    private Waiting() { }

    /** Repeats the step until it succeeds, or returns false once the time is up. */
    static boolean until(GraphDatabaseService db, TerminationGuard guard, long millis, Step step) {
        long start = System.nanoTime();
        try {
            while (true) {
                long left = Math.max(0, millis - millisSince(start));
                if (step.take(Math.min(left, STEP_MILLIS))) {
                    return true;
                }
                if (left == 0) {
                    return false;
                }
                guard.check();
                // A stopping server would wait ten seconds for us before it terminates the transaction.
                if (!db.isAvailable(0)) {
                    throw Refusal.stopping();
                }
            }
        } catch (InterruptedException interrupted) {
            Thread.currentThread().interrupt();
            throw Refusal.stopping();
        }
    }

    static long millisSince(long nanoTime) {
        return TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - nanoTime);
    }

    /** Checks an argument that is a length of time. */
    static long millis(String name, Long value) {
        if (value == null || value < 0) {
            throw new Refusal("%s must be a number of milliseconds, 0 or more, not %s.", name, value);
        }
        return value;
    }
}
