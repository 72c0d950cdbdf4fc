package ccdsync.plugin;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.neo4j.graphdb.Transaction;
import org.neo4j.internal.kernel.api.RelationshipScanCursor;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Mode;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.Procedure;
import org.neo4j.procedure.TerminationGuard;

/** Reads the graph in bulk, as packed bytes. It shows no more than the caller may read: see {@link Store}. */
public class ReadProcedures {
    private static final int ROW_BYTES = 1 << 16;
    /** A row ends after so many relationships even if few were wanted, so that a scan can be stopped. */
    private static final int ROW_RELATIONSHIPS = 1 << 16;

    @Context
    public Transaction tx;

    @Context
    public TerminationGuard guard;

    /** For each node that exists: its id, the position of its labels in the list, and a value for each key. */
    public record Nodes(byte[] data, List<List<String>> labels) { }

    /**
     * For each relationship: its source and its target, each as the step from the last one's, the
     * position of its type in the list, and a value for each key.
     */
    public record Relationships(byte[] data, List<String> types) { }

    @Procedure(name = "ccd.readNodes", mode = Mode.READ)
    @Description("For the ccd-sync daemon: the labels and some properties of some nodes, as packed bytes.")
    public Stream<Nodes> readNodes(@Name("ids") List<Long> ids, @Name("keys") List<String> keys) {
        Refusal.unlessComplete("ids", ids);
        Map<List<String>, Integer> labelSets = new LinkedHashMap<>();
        Packer out = new Packer();
        try (Store store = new Store(tx, Refusal.unlessComplete("keys", keys))) {
            int[] lastLabels = null;
            int position = 0;
            for (long id : ids) {
                int[] labels = store.seekNode(id);
                if (labels == null) {
                    continue;
                }
                if (!Arrays.equals(labels, lastLabels)) {
                    position = labelSets.computeIfAbsent(store.labelNames(labels), unused -> labelSets.size());
                    lastLabels = labels;
                }
                out.unsigned(id);
                out.unsigned(position);
                out.values(store.nodeValues());
            }
        }
        return Stream.of(new Nodes(out.take(), List.copyOf(labelSets.keySet())));
    }

    @Procedure(name = "ccd.readRelationships", mode = Mode.READ)
    @Description("For the ccd-sync daemon: the ends and some properties of every relationship that has one of the "
            + "types, or else none of the excluded ones, as rows of packed bytes.")
    public Stream<Relationships> readRelationships(
            @Name("types") List<String> types, @Name("excluded") List<String> excluded,
            @Name("keys") List<String> keys) {
        boolean listed = !Refusal.unlessComplete("types", types).isEmpty();
        Set<String> names = Set.copyOf(listed ? types : Refusal.unlessComplete("excluded", excluded));
        Store store = new Store(tx, Refusal.unlessComplete("keys", keys));
        Scan scan = new Scan(store, type -> names.contains(type) == listed);
        return Stream.generate(scan::nextRow).takeWhile(Objects::nonNull).onClose(store::close);
    }

    /** One pass over all relationships. */
    private final class Scan {
        private static final int UNSEEN = 0;
        private static final int UNWANTED = -1;

        private final Store store;
        private final Predicate<String> wanted;
        private final RelationshipScanCursor cursor;
        private final Packer out = new Packer();
        private final List<String> types = new ArrayList<>();
        /** By a type's number: one more than its position among the types of this row, or else one of the above. */
        private int[] places = new int[0];
        private boolean more;

        Scan(Store store, Predicate<String> wanted) {
            this.store = store;
            this.wanted = wanted;
            cursor = store.scanRelationships();
            more = cursor.next();
        }

        /** Returns null at the end. */
        Relationships nextRow() {
            if (!more) {
                return null;
            }
            guard.check();
            types.clear();
            Arrays.fill(places, UNSEEN);
            long source = 0;
            long target = 0;
            for (int seen = 0; more && seen < ROW_RELATIONSHIPS && out.size() < ROW_BYTES; seen++) {
                int place = placeOf(cursor.type());
                if (place != UNWANTED) {
                    out.signed(cursor.sourceNodeReference() - source);
                    out.signed(cursor.targetNodeReference() - target);
                    source = cursor.sourceNodeReference();
                    target = cursor.targetNodeReference();
                    out.unsigned(place - 1);
                    out.values(store.relationshipValues());
                }
                more = cursor.next();
            }
            return new Relationships(out.take(), List.copyOf(types));
        }

        private int placeOf(int type) {
            if (type >= places.length) {
                places = Arrays.copyOf(places, 2 * type + 1);
            }
            if (places[type] == UNSEEN) {
                String name = store.typeName(type);
                places[type] = wanted.test(name) && types.add(name) ? types.size() : UNWANTED;
            }
            return places[type];
        }
    }
}
