package ccdsync.plugin;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.Transaction;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Mode;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.Procedure;
import org.neo4j.procedure.TerminationGuard;

/** The daemon's side of the plugin: it reads what changed, and reports how far it has come. */
public class FeedProcedures {
    @Context
    public GraphDatabaseService db;

    @Context
    public Transaction tx;

    @Context
    public TerminationGuard guard;

    /** One page of the feed. Parallel lists cost far less on the wire than a row a change. */
    public record Changes(
            String cursor, boolean gap, boolean more,
            List<String> nodes, List<String> properties, List<String> deleted,
            List<String> sources, List<String> targets, List<String> types,
            List<String> refresh, boolean awaited, List<String> awaitedJobs, List<List<String>> names,
            List<String> created) {

        private void add(Change change) {
            if (change instanceof Change.Whole whole) {
                addNode(whole.node(), "", whole.names());
                if (whole.created()) {
                    created.add(whole.node());
                }
            } else if (change instanceof Change.Deleted gone) {
                addNode(gone.node(), "", List.of());
                deleted.add(gone.node());
            } else if (change instanceof Change.Property property) {
                addNode(property.node(), property.key(), null);
            } else if (change instanceof Change.Link link) {
                sources.add(link.source());
                targets.add(link.target());
                types.add(link.type());
            }
        }

        private void addNode(String node, String property, List<String> changed) {
            nodes.add(node);
            properties.add(property);
            names.add(changed);
        }
    }

    /** Is looked at once, at the first call that asks. */
    private static final class Bulk {
        static final String PROBLEM = Linkage.problem(
                () -> List.of(Store.class, Packer.class, Unpacker.class, ReadProcedures.class, WriteProcedures.class));
    }

    /** A row of ccd.capabilities. */
    public record Capability(String name, String problem) { }

    @Procedure(name = "ccd.capabilities", mode = Mode.READ)
    @Description("For the ccd-sync daemon: what the plugin can do on this server besides the feed. 'lock' stands "
            + "for ccd.lock and the index procedures, 'share' for ccd.share, 'read' for the bulk reads, and "
            + "'write' for ccd.writeNodes. A row named 'off' says what it cannot do, and why.")
    public Stream<Capability> capabilities() {
        return Stream.concat(
                offer("trying locks", Locks.problem(tx), "lock", "share"),
                offer("reading and writing in bulk", Bulk.PROBLEM, "read", "write"));
    }

    private static Stream<Capability> offer(String what, String problem, String... names) {
        return problem == null ? Stream.of(names).map(name -> new Capability(name, null))
                : Stream.of(new Capability("off", what + " is off, because of " + problem));
    }

    @Procedure(name = "ccd.changes", mode = Mode.READ)
    @Description("For the ccd-sync daemon: the nodes and relationships touched since the cursor, waiting up to "
            + "waitMs for any. If gap is true, changes were lost and the graph must be read again.")
    public Stream<Changes> changes(
            @Name(value = "cursor", defaultValue = "") String cursor,
            @Name(value = "waitMs", defaultValue = "0") Long waitMs) {
        FeedExtension.Followed followed = FeedExtension.of(db);
        Feed feed = followed.feed();
        long after = feed.position(cursor);
        Waiting.until(db, guard, Waiting.millis("waitMs", waitMs), millis -> feed.awaitAfter(after, millis));

        Feed.Page page = feed.read(after);
        List<String> awaited = followed.ledger().awaitedJobs();
        Changes row = new Changes(feed.cursor(page.end()), page.gap(), page.more(),
                new ArrayList<>(), new ArrayList<>(), new ArrayList<>(),
                new ArrayList<>(), new ArrayList<>(), new ArrayList<>(),
                followed.ledger().refreshes(after, page.end()), !awaited.isEmpty(), awaited,
                new ArrayList<>(), new ArrayList<>());
        page.changes().forEach(row::add);
        return Stream.of(row);
    }

    @Procedure(name = "ccd.ack", mode = Mode.READ)
    @Description("For the ccd-sync daemon: reports that the job's labels reflect the feed up to the cursor, or "
            + "the error that prevented it.")
    public void ack(
            @Name("job") String job,
            @Name("cursor") String cursor,
            @Name(value = "error", defaultValue = "") String error) {
        if (job == null) {
            throw new Refusal("job must be the name of a job, not null.");
        }
        FeedExtension.Followed followed = FeedExtension.of(db);
        long position = followed.feed().position(cursor);
        // A sync that began before a restart says nothing about this epoch, and is no mistake.
        if (position != Feed.FOREIGN) {
            followed.ledger().acknowledge(job, position, error == null ? "" : error);
        }
    }
}
