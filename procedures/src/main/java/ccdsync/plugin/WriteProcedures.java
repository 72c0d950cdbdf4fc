package ccdsync.plugin;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.eclipse.collections.api.set.primitive.IntSet;
import org.eclipse.collections.impl.map.mutable.primitive.IntObjectHashMap;
import org.eclipse.collections.impl.set.mutable.primitive.IntHashSet;
import org.neo4j.exceptions.KernelException;
import org.neo4j.graphdb.Transaction;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Mode;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.Procedure;
import org.neo4j.values.storable.Value;
import org.neo4j.values.storable.Values;

/** Writes nodes in bulk, from packed bytes. It changes no more than the caller may: see {@link Store}. */
public class WriteProcedures {
    @Context
    public Transaction tx;

    /** The ids of the nodes that were written. */
    public record Written(List<Long> done) { }

    /**
     * The data has this for each node:
     *
     * <ol>
     *   <li>its id, as the step from the last one's;
     *   <li>if there is a key, the text that it must be;
     *   <li>if there is a flag, true to add that label or false to remove it;
     *   <li>for each property to set, one more than its position in properties, and its value; null removes it;
     *   <li>0.
     * </ol>
     */
    @Procedure(name = "ccd.writeNodes", mode = Mode.WRITE)
    @Description("For the ccd-sync daemon: sets properties, and a label as a flag, from packed bytes. It passes over "
            + "the nodes at the busy positions, and those that are gone or no longer have their key. If labels are "
            + "given a node must have one, and it must have none that is excluded.")
    public Stream<Written> writeNodes(
            @Name("data") byte[] data, @Name("busy") List<Long> busy, @Name("properties") List<String> properties,
            @Name("flag") String flag, @Name("key") String key,
            @Name("labels") List<String> labels, @Name("excluded") List<String> excluded) throws KernelException {
        Set<Long> passed = Set.copyOf(Refusal.unlessComplete("busy", busy));
        Unpacker in = new Unpacker(data);
        List<Long> done = new ArrayList<>();
        try (Store store = new Store(tx, key == null ? List.of() : List.of(key))) {
            Members members = new Members(store, new Selector(
                    Refusal.unlessComplete("labels", labels), Refusal.unlessComplete("excluded", excluded)));
            Edit edit = new Edit(store, Refusal.unlessComplete("properties", properties), flag);
            long id = 0;
            for (long position = 0; in.more(); position++) {
                id += in.signed();
                String itsKey = key == null ? null : in.text();
                edit.read(in);
                if (!passed.contains(position) && members.contain(id, itsKey)) {
                    edit.applyTo(id);
                    done.add(id);
                }
            }
        }
        return Stream.of(new Written(done));
    }

    /** Checks scope and key again, as an id may have passed to another node. */
    private static final class Members {
        private final Store store;
        private final Selector selector;
        private int[] lastLabels;
        private boolean lastAdmitted;

        Members(Store store, Selector selector) {
            this.store = store;
            this.selector = selector;
        }

        boolean contain(long id, String key) {
            int[] its = store.seekNode(id);
            if (its == null) {
                return false;
            }
            if (!Arrays.equals(its, lastLabels)) {
                lastLabels = its;
                lastAdmitted = selector.admits(store.labelNames(its));
            }
            return lastAdmitted && (key == null || Store.isText(store.nodeValues()[0], key));
        }
    }

    /** What is to change on the node at hand. */
    private static final class Edit {
        private static final IntSet NONE = new IntHashSet().toImmutable();

        private final Store store;
        private final List<String> names;
        /** The number of each name, or -1 until it is used. A name that is never used is not created. */
        private final int[] keys;
        private final IntSet flag;
        private final IntObjectHashMap<Value> changes = new IntObjectHashMap<>();
        private boolean flagged;

        Edit(Store store, List<String> names, String flag) throws KernelException {
            this.store = store;
            this.names = names;
            this.flag = flag == null ? NONE : IntHashSet.newSetWith(store.label(flag));
            keys = new int[names.size()];
            Arrays.fill(keys, -1);
        }

        void read(Unpacker in) throws KernelException {
            flagged = !flag.isEmpty() && Values.TRUE.equals(in.value());
            changes.clear();
            for (int k = in.atMost(keys.length) - 1; k >= 0; k = in.atMost(keys.length) - 1) {
                if (keys[k] < 0) {
                    keys[k] = store.key(names.get(k));
                }
                changes.put(keys[k], in.value());
            }
        }

        void applyTo(long id) throws KernelException {
            store.change(id, flagged ? flag : NONE, flagged ? NONE : flag, changes);
        }
    }
}
