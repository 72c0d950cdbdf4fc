package ccdsync.plugin;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.neo4j.graphdb.Label;
import org.neo4j.graphdb.Transaction;
import org.neo4j.graphdb.schema.IndexDefinition;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Mode;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.Procedure;

/** What lets the daemon write without ever making another transaction fail: see {@link Locks}. */
public class LockProcedures {
    private static final long MAX_WAIT_MILLIS = 1_000;

    @Context
    public Transaction tx;

    /** Positions in the list of ids. */
    public record Tried(List<Long> free, List<Long> busy) { }

    /** Whether the schema could be changed. */
    public record Done(boolean done) { }

    @Procedure(name = "ccd.lock", mode = Mode.WRITE)
    @Description("For the ccd-sync daemon: locks those of the nodes that are free, each with its partner if it has "
            + "one, and gives their positions. It tries for up to waitMs while none is. From then on the "
            + "transaction fails rather than wait for a lock.")
    public Stream<Tried> lock(
            @Name("ids") List<Long> ids,
            @Name(value = "partners", defaultValue = "[]") List<Long> partners,
            @Name(value = "waitMs", defaultValue = "0") Long waitMs) {
        Refusal.unlessComplete("ids", ids);
        Refusal.unlessComplete("partners", partners);
        Locks locks = new Locks(tx);
        Tried tried = new Tried(new ArrayList<>(ids.size()), new ArrayList<>());
        Locks.keepTrying(patience(waitMs), () -> {
            tried.busy().clear();
            for (int i = 0; i < ids.size(); i++) {
                boolean alone = i >= partners.size() || partners.get(i) < 0;
                boolean free = (alone || locks.tryNode(partners.get(i))) && locks.tryNode(ids.get(i));
                (free ? tried.free() : tried.busy()).add((long) i);
            }
            return ids.isEmpty() || !tried.free().isEmpty();
        });
        locks.giveWay();
        return Stream.of(tried);
    }

    @Procedure(name = "ccd.share", mode = Mode.WRITE)
    @Description("For the ccd-sync daemon: keeps a node from being changed until the transaction ends. Several "
            + "transactions can do so at once. It fails if the node stays locked for all of waitMs.")
    public void share(@Name("id") Long id, @Name(value = "waitMs", defaultValue = "0") Long waitMs) {
        if (id == null || id < 0) {
            throw new Refusal("id must be a node's id.");
        }
        Locks locks = new Locks(tx);
        if (!Locks.keepTrying(patience(waitMs), () -> locks.tryToShareNode(id))) {
            throw Refusal.locked(id);
        }
    }

    @Procedure(name = "ccd.createIndex", mode = Mode.SCHEMA)
    @Description("For the ccd-sync daemon: creates a range index, unless other transactions keep the label in use "
            + "for all of waitMs.")
    public Stream<Done> createIndex(
            @Name("name") String name, @Name("label") String label, @Name("property") String property,
            @Name(value = "waitMs", defaultValue = "0") Long waitMs) {
        return withLabel(label, waitMs,
                () -> tx.schema().indexFor(Label.label(label)).on(property).withName(name).create());
    }

    @Procedure(name = "ccd.dropIndex", mode = Mode.SCHEMA)
    @Description("For the ccd-sync daemon: drops an index on one label, unless other transactions keep the label "
            + "in use for all of waitMs.")
    public Stream<Done> dropIndex(@Name("name") String name, @Name(value = "waitMs", defaultValue = "0") Long waitMs) {
        IndexDefinition index = tx.schema().getIndexByName(name);
        return withLabel(index.getLabels().iterator().next().name(), waitMs, index::drop);
    }

    /** A change of the schema that queued for its label would hold up every other writer of that label. */
    private Stream<Done> withLabel(String label, Long waitMs, Runnable change) {
        Locks locks = new Locks(tx);
        boolean locked = Locks.keepTrying(patience(waitMs), () -> locks.tryLabel(label));
        if (locked) {
            change.run();
        }
        return Stream.of(new Done(locked));
    }

    private static long patience(Long waitMs) {
        return Math.min(Waiting.millis("waitMs", waitMs), MAX_WAIT_MILLIS);
    }
}
