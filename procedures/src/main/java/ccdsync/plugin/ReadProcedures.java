package ccdsync.plugin;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.neo4j.graphdb.Label;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.ResourceIterable;
import org.neo4j.graphdb.Transaction;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Mode;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.Procedure;
import org.neo4j.procedure.TerminationGuard;

/**
 * Reads the graph in bulk, as packed bytes. These use the public interface in the caller's own
 * transaction, so they show no more than the caller may read.
 */
@SuppressWarnings("removal") // Numeric ids cost a tenth of element ids. See available().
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

    static boolean available() {
        try {
            Transaction.class.getMethod("getNodeById", long.class);
            Relationship.class.getMethod("getStartNodeId");
            return true;
        } catch (NoSuchMethodException removed) {
            return false;
        }
    }

    @Procedure(name = "ccd.readNodes", mode = Mode.READ)
    @Description("For the ccd-sync daemon: the labels and some properties of some nodes, as packed bytes.")
    public Stream<Nodes> readNodes(@Name("ids") List<Long> ids, @Name("keys") List<String> keys) {
        String[] wanted = Refusal.unlessComplete("keys", keys).toArray(String[]::new);
        Map<List<String>, Integer> labelSets = new LinkedHashMap<>();
        Packer out = new Packer();
        for (long id : Refusal.unlessComplete("ids", ids)) {
            try {
                Node node = tx.getNodeById(id);
                List<String> labels = new ArrayList<>(2);
                for (Label label : node.getLabels()) {
                    labels.add(label.name());
                }
                Map<String, Object> properties = node.getProperties(wanted);
                out.unsigned(id);
                out.unsigned(position(labelSets, labels));
                for (String key : wanted) {
                    out.value(properties.get(key));
                }
            } catch (NotFoundException deleted) {
                // Reads take no locks, and what is gone is left out.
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
        String[] wanted = Refusal.unlessComplete("keys", keys).toArray(String[]::new);
        ResourceIterable<Relationship> all = tx.getAllRelationships();
        Iterator<Relationship> rest = all.iterator();
        Packer out = new Packer();
        return Stream.generate(() -> rest.hasNext() ? nextRow(rest, names, listed, wanted, out) : null)
                .takeWhile(Objects::nonNull).onClose(all::close);
    }

    private Relationships nextRow(
            Iterator<Relationship> rest, Set<String> names, boolean listed, String[] keys, Packer out) {
        guard.check();
        Map<String, Integer> types = new LinkedHashMap<>();
        Object[] values = new Object[keys.length];
        long source = 0;
        long target = 0;
        for (int seen = 0; seen < ROW_RELATIONSHIPS && out.size() < ROW_BYTES && rest.hasNext(); seen++) {
            Relationship relationship = rest.next();
            String type = relationship.getType().name();
            if (names.contains(type) != listed || !read(relationship, keys, values)) {
                continue;
            }
            out.signed(relationship.getStartNodeId() - source);
            out.signed(relationship.getEndNodeId() - target);
            source = relationship.getStartNodeId();
            target = relationship.getEndNodeId();
            out.unsigned(position(types, type));
            for (Object value : values) {
                out.value(value);
            }
        }
        return new Relationships(out.take(), List.copyOf(types.keySet()));
    }

    /** Returns false if the relationship has been deleted meanwhile. */
    private static boolean read(Relationship relationship, String[] keys, Object[] values) {
        try {
            for (int k = 0; k < keys.length; k++) {
                values[k] = relationship.getProperty(keys[k], null);
            }
            return true;
        } catch (NotFoundException deleted) {
            return false;
        }
    }

    private static <T> int position(Map<T, Integer> positions, T item) {
        Integer known = positions.putIfAbsent(item, positions.size());
        return known == null ? positions.size() - 1 : known;
    }
}
