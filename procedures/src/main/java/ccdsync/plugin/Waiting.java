package ccdsync.plugin;

import java.util.concurrent.TimeUnit;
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
    static boolean until(TerminationGuard guard, long millis, Step step) {
        long start = System.nanoTime();
        try {
            while (true) {
                long left = Math.max(0, millis - TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - start));
                if (step.take(Math.min(left, STEP_MILLIS))) {
                    return true;
                }
                if (left == 0) {
                    return false;
                }
                guard.check();
            }
        } catch (InterruptedException interrupted) {
            Thread.currentThread().interrupt();
            throw new Refusal("The wait was interrupted; Neo4j is probably stopping.");
        }
    }

    /** Checks an argument that is a length of time. */
    static long millis(String name, Long value) {
        if (value == null || value < 0) {
            throw new Refusal("%s must be a number of milliseconds, 0 or more, not %s.", name, value);
        }
        return value;
    }
}
