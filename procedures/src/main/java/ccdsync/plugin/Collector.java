package ccdsync.plugin;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.event.LabelEntry;
import org.neo4j.graphdb.event.PropertyEntry;
import org.neo4j.graphdb.event.TransactionData;

/** Lists what one transaction touched. */
final class Collector {
    /** A transaction that touches more than this is a gap, which bounds what we hold for it. */
    static final int MAX_CHANGES = 50_000;

    private final Set<Change> changes = new LinkedHashSet<>();
    /** The names of each {@link Change.Whole}. */
    private final Map<String, List<String>> wholes = new LinkedHashMap<>();
    private final Set<String> created = new HashSet<>();

    private Collector() { }

    /** Returns the changes, or null if there are too many. */
    static Set<Change> collect(TransactionData data) {
        Collector c = new Collector();
        // Whole and deleted nodes come first, because each stands for all of its properties.
        boolean fits = c.each(data.createdNodes(), c::create)
                && c.each(data.deletedNodes(), node -> c.changes.add(new Change.Deleted(node.getElementId())))
                && c.each(data.assignedLabels(), c::label)
                && c.each(data.removedLabels(), c::label)
                && c.each(data.assignedNodeProperties(), c::property)
                && c.each(data.removedNodeProperties(), c::property)
                && c.each(data.createdRelationships(), c::link)
                && c.each(data.deletedRelationships(), c::link)
                && c.each(data.assignedRelationshipProperties(), entry -> c.link(entry.entity()))
                && c.each(data.removedRelationshipProperties(), entry -> c.link(entry.entity()));
        return fits ? c.withWholes() : null;
    }

    private <T> boolean each(Iterable<T> items, Consumer<T> note) {
        for (T item : items) {
            note.accept(item);
            if (changes.size() + wholes.size() > MAX_CHANGES) {
                return false;
            }
        }
        return true;
    }

    private void create(Node node) {
        String id = node.getElementId();
        wholes.put(id, new ArrayList<>());
        created.add(id);
    }

    private void label(LabelEntry entry) {
        String node = entry.node().getElementId();
        if (!changes.contains(new Change.Deleted(node))) {
            wholes.computeIfAbsent(node, unused -> new ArrayList<>()).add(entry.label().name());
        }
    }

    private void property(PropertyEntry<Node> entry) {
        String node = entry.entity().getElementId();
        if (wholes.containsKey(node)) {
            wholes.get(node).add(entry.key());
        } else if (!changes.contains(new Change.Deleted(node))) {
            changes.add(new Change.Property(node, entry.key()));
        }
    }

    private void link(Relationship link) {
        changes.add(new Change.Link(
                link.getStartNode().getElementId(), link.getEndNode().getElementId(), link.getType().name()));
    }

    /**
     * Puts the whole nodes before the rest. The nodes of one transaction are mostly alike, and share
     * one list of names while the feed holds them.
     */
    private Set<Change> withWholes() {
        if (wholes.isEmpty()) {
            return changes;
        }
        Set<Change> all = new LinkedHashSet<>();
        Map<List<String>, List<String>> lists = new HashMap<>();
        wholes.forEach((node, names) ->
                all.add(new Change.Whole(node, lists.computeIfAbsent(names, List::copyOf), created.contains(node))));
        all.addAll(changes);
        return all;
    }
}
