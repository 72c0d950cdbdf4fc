package ccdsync.plugin;

import java.time.Instant;
import java.time.ZonedDateTime;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import org.neo4j.graphdb.Label;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.ResourceIterator;
import org.neo4j.graphdb.Transaction;

/** A reading of one {@code (:CCDJob)} node. A job that has not yet synced lacks most properties. */
record Job(Map<String, Object> properties) {
    static final String DEFAULT = "default";

    private static final long FORMAT_VERSION = 1;

    /** Returns every job, by name. */
    static List<Job> all(Transaction tx) {
        try (ResourceIterator<Node> nodes = tx.findNodes(Label.label("CCDJob"))) {
            return nodes.stream()
                    .map(node -> new Job(node.getAllProperties()))
                    .filter(job -> job.name() != null)
                    .sorted(Comparator.comparing(Job::name))
                    .toList();
        }
    }

    /** Returns the job of that name. Null and 'default' also stand for the only job. */
    static Job find(Transaction tx, String name) {
        String wanted = name == null ? DEFAULT : name;
        List<Job> jobs = all(tx);
        if (jobs.isEmpty()) {
            throw new Refusal("This database has no ccd-sync job, and so no daemon. Start `ccd-sync serve`, "
                    + "or sync once with `ccd-sync run`.");
        }
        for (Job job : jobs) {
            if (job.name().equals(wanted) || jobs.size() == 1 && DEFAULT.equals(wanted)) {
                return job.checkFormat();
            }
        }
        throw new Refusal("There is no job named '%s'. Name one of: %s.",
                wanted, String.join(", ", jobs.stream().map(Job::name).toList()));
    }

    private Job checkFormat() {
        Long format = number("formatVersion");
        if (format != null && format > FORMAT_VERSION) {
            throw new Refusal("Job '%s' was written by a newer ccd-sync (format %d; this plugin reads %d). "
                    + "Install the plugin of that release.", name(), format, FORMAT_VERSION);
        }
        return this;
    }

    String name() {
        return text("name");
    }

    /** Returns the key of one of the job's node properties, such as ccdGamma for "Gamma". */
    String key(String suffix) {
        String prefix = text("prefix");
        return (prefix == null ? "ccd" : prefix) + suffix;
    }

    /** A one-off run holds the lease too, but answers no requests. */
    boolean daemonAlive() {
        ZonedDateTime until = time("leaseUntil");
        return flag("leaseDaemon") && until != null && until.toInstant().isAfter(Instant.now());
    }

    /** Returns null for an absent or empty text. */
    String text(String key) {
        return properties.get(key) instanceof String text && !text.isEmpty() ? text : null;
    }

    List<String> texts(String key) {
        return properties.get(key) instanceof String[] texts ? List.of(texts) : List.of();
    }

    Long number(String key) {
        return properties.get(key) instanceof Number number ? number.longValue() : null;
    }

    Double real(String key) {
        return properties.get(key) instanceof Number number ? number.doubleValue() : null;
    }

    ZonedDateTime time(String key) {
        return properties.get(key) instanceof ZonedDateTime time ? time : null;
    }

    boolean flag(String key) {
        return Boolean.TRUE.equals(properties.get(key));
    }
}
