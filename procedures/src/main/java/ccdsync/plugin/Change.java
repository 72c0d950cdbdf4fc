package ccdsync.plugin;

import java.util.List;

/**
 * Something that a transaction touched. It never holds a value: the daemon reads the current state,
 * so a change that is replayed does no harm. Nodes are named by element id.
 */
sealed interface Change {
    /**
     * A node that was created or given other labels. {@code names} has the labels and the property
     * keys that it gained or lost, so that a job can tell without a read that the node is none of its
     * business. It is null if they are not known. If {@code created} is true, the feed names every
     * relationship that the node ever has, after this entry.
     */
    record Whole(String node, List<String> names, boolean created) implements Change { }

    /** A node that was deleted. Its id may already belong to a new one. */
    record Deleted(String node) implements Change { }

    /** A node's property that was set or removed. */
    record Property(String node, String key) implements Change { }

    /** A relationship that was created or deleted, or whose properties changed. */
    record Link(String source, String target, String type) implements Change { }
}
