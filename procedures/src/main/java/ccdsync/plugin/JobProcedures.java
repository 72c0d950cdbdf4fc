package ccdsync.plugin;

import java.time.Instant;
import java.time.ZonedDateTime;
import java.util.List;
import java.util.stream.Stream;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.Transaction;
import org.neo4j.kernel.api.txstate.TxStateHolder;
import org.neo4j.kernel.impl.coreapi.InternalTransaction;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Mode;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.Procedure;
import org.neo4j.procedure.TerminationGuard;

/** The procedures that show a job's state and ask things of its daemon. */
public class JobProcedures {
    /** How long a daemon that has just found the plugin may still be marked as polling. */
    private static final long SWITCH_MILLIS = 5_000;

    @Context
    public GraphDatabaseService db;

    @Context
    public Transaction tx;

    @Context
    public TerminationGuard guard;

    /** A row of ccd.status. */
    public record JobStatus(
            String job, String status, ZonedDateTime lastSyncAt, boolean daemonAlive, Boolean behind,
            String lastError, String source, Long nodes, Long communities, Long outliers, Double excessModularity,
            String warning, List<String> hubs, String waitingFor) { }

    @Procedure(name = "ccd.status", mode = Mode.READ)
    @Description("A row for each ccd-sync job: its status, its last sync, whether a daemon is alive, and whether "
            + "it is behind the graph (null if it has not synced since Neo4j started).")
    public Stream<JobStatus> status() {
        Ledger ledger = FeedExtension.of(db).ledger();
        return Job.all(tx).stream().map(job -> new JobStatus(
                job.name(), job.text("status"), job.time("lastSyncAt"), job.daemonAlive(), behind(job, ledger),
                job.text("lastError"), job.text("source"),
                job.number("nodes"), job.number("communities"), job.number("outliers"), job.real("excessModularity"),
                job.text("warning"), job.texts("hubNames"), job.text("waitingFor")));
    }

    /** A job falls behind with no commit when a relationship leaves its window. */
    private static Boolean behind(Job job, Ledger ledger) {
        ZonedDateTime expiry = job.time("expiresAt");
        return expiry != null && expiry.toInstant().isBefore(Instant.now()) ? Boolean.TRUE : ledger.behind(job.name());
    }

    @Procedure(name = "ccd.refresh", mode = Mode.READ)
    @Description("Asks the ccd-sync daemon for a full run of the job, and returns at once. Follow it with "
            + "ccd.await to wait for the result.")
    public void refresh(@Name(value = "job", defaultValue = Job.DEFAULT) String name) {
        FeedExtension.of(db).ledger().requestRefresh(followed(name, SWITCH_MILLIS));
    }

    @Procedure(name = "ccd.await", mode = Mode.READ)
    @Description("Returns once the job's labels reflect every transaction committed before the call. Fails on "
            + "time-out, if the sync fails, or at once if no daemon is running.")
    public void await(
            @Name(value = "job", defaultValue = Job.DEFAULT) String name,
            @Name(value = "timeoutMs", defaultValue = "30000") Long timeoutMs) {
        long timeout = Waiting.millis("timeoutMs", timeoutMs);
        if (hasUncommittedWrites()) {
            throw new Refusal("This transaction has writes that the daemon cannot see yet. Commit them, and call "
                    + "ccd.await in a new transaction.");
        }
        long start = System.nanoTime();
        String job = followed(name, Math.min(timeout, SWITCH_MILLIS));
        Ledger ledger = FeedExtension.of(db).ledger();
        long position = ledger.enter(job);
        try {
            boolean answered = Waiting.until(db, guard, timeout - Waiting.millisSince(start), millis -> {
                if (ledger.awaitAnswer(job, position, millis)) {
                    return true;
                }
                served(job);
                return false;
            });
            if (!answered) {
                throw new Refusal("Job '%s' did not catch up within %d ms. %s", job, timeout, whyBehind(served(job)));
            }
        } finally {
            ledger.leave(job);
        }
        Ledger.Standing standing = ledger.standing(job);
        if (standing.done() < position) {
            throw new Refusal("Job '%s' failed to sync: %s", job, standing.error());
        }
    }

    /** Returns the job, provided that a daemon is there to answer for it. */
    private Job served(String name) {
        Job job = Job.find(tx, name);
        if (!job.daemonAlive()) {
            throw new Refusal("Job '%s' has no daemon. Start `ccd-sync serve`, or sync once with `ccd-sync run`.%s",
                    job.name(), lastError(job));
        }
        return job;
    }

    /** Returns the job's name, provided that its daemon reads the feed, and so hears requests. */
    private String followed(String name, long graceMillis) {
        String job = served(name).name();
        boolean follows = Waiting.until(db, guard, graceMillis, millis -> {
            if (!"poll".equals(served(job).text("source"))) {
                return true;
            }
            Thread.sleep(millis);
            return false;
        });
        if (!follows) {
            throw new Refusal("The daemon of job '%s' polls, so it hears no requests from the plugin. Set "
                    + "trigger.source to auto.", job);
        }
        return job;
    }

    private static String whyBehind(Job job) {
        String waitingFor = job.text("waitingFor");
        if (waitingFor != null) {
            return "It is waiting for " + waitingFor + ". SHOW TRANSACTIONS lists the open ones.";
        }
        return "Pass a larger timeoutMs, or see the daemon's log." + lastError(job);
    }

    private static String lastError(Job job) {
        String error = job.text("lastError");
        return error == null ? "" : " Its last error was: " + error;
    }

    /**
     * Waiting in a writing transaction would promise labels that cannot come, and its locks could
     * stall the daemon. No public interface tells of it, so the check lapses if the server changes.
     */
    private boolean hasUncommittedWrites() {
        try {
            return tx instanceof InternalTransaction internal
                    && internal.kernelTransaction() instanceof TxStateHolder state
                    && state.hasTxStateWithChanges();
        } catch (LinkageError | UnsupportedOperationException otherServer) {
            return false;
        }
    }
}
