package ccdsync.plugin;

import java.util.Comparator;
import org.neo4j.graphdb.Node;

/** A node or a matched value in a job's graph. One of the two is null. */
record Place(Node node, Value value) {
    /** The order in which the daemon too settles a choice: the nodes by their ids, and then the values. */
    static final Comparator<Place> ORDER = Comparator.comparingLong(Place::id)
            .thenComparing(place -> place.value == null ? "" : place.value.key());

    static Place of(Node node) {
        return new Place(node, null);
    }

    private long id() {
        if (node == null) {
            return Long.MAX_VALUE;
        }
        String element = node.getElementId();
        return Long.parseLong(element, element.lastIndexOf(':') + 1, element.length(), 10);
    }
}
