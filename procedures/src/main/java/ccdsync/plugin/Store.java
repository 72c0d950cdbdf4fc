package ccdsync.plugin;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.eclipse.collections.api.map.primitive.IntObjectMap;
import org.eclipse.collections.api.set.primitive.IntSet;
import org.neo4j.cypher.operations.CypherFunctions;
import org.neo4j.exceptions.KernelException;
import org.neo4j.graphdb.Transaction;
import org.neo4j.internal.kernel.api.CursorFactory;
import org.neo4j.internal.kernel.api.EntityCursor;
import org.neo4j.internal.kernel.api.NodeCursor;
import org.neo4j.internal.kernel.api.PropertyCursor;
import org.neo4j.internal.kernel.api.RelationshipScanCursor;
import org.neo4j.kernel.api.KernelTransaction;
import org.neo4j.kernel.impl.coreapi.InternalTransaction;
import org.neo4j.storageengine.api.PropertySelection;
import org.neo4j.values.AnyValue;
import org.neo4j.values.storable.TextValue;
import org.neo4j.values.storable.Value;

/**
 * Reads and writes in the caller's own transaction, through the interface that Cypher itself uses.
 * So the caller's rights, the constraints and the listeners all apply.
 *
 * <p>The public interface looks up every name again for every node, and sets one property at a time.
 * This one is internal, so {@link Linkage} must say whether this server has it.
 */
final class Store implements AutoCloseable {
    private final KernelTransaction kernel;
    private final NodeCursor nodes;
    private final RelationshipScanCursor relationships;
    private final PropertyCursor properties;
    /** The properties to read, as numbers, and their values on the node or relationship at hand. */
    private final int[] keys;
    private final Value[] values;
    private final PropertySelection selection;

    Store(Transaction tx, List<String> keysToRead) {
        kernel = ((InternalTransaction) tx).kernelTransaction();
        keys = keysToRead.stream().mapToInt(kernel.tokenRead()::propertyKey).toArray();
        values = new Value[keys.length];
        int[] known = Arrays.stream(keys).filter(key -> key >= 0).distinct().toArray();
        selection = known.length == 0 ? null : PropertySelection.selection(known);
        CursorFactory cursors = kernel.cursors();
        nodes = cursors.allocateNodeCursor(kernel.cursorContext(), kernel.memoryTracker());
        relationships = cursors.allocateRelationshipScanCursor(kernel.cursorContext(), kernel.memoryTracker());
        properties = cursors.allocatePropertyCursor(kernel.cursorContext(), kernel.memoryTracker());
    }

    /** Tells whether Cypher would turn a value, which may be null, into a text. */
    static boolean isText(Value value, String text) {
        AnyValue converted = value == null ? null : CypherFunctions.toStringOrNull(value);
        return converted instanceof TextValue found && found.stringValue().equals(text);
    }

    /** Goes to a node, and returns the numbers of its labels, or null if there is no such node. */
    int[] seekNode(long id) {
        if (id < 0) {
            return null;
        }
        kernel.dataRead().singleNode(id, nodes);
        return nodes.next() ? nodes.labels().all() : null;
    }

    /** Returns a value for each key, or null where the node at hand has none. The next call reuses the array. */
    Value[] nodeValues() {
        return valuesOf(nodes);
    }

    /** Returns a cursor that stands before the first of all relationships. */
    RelationshipScanCursor scanRelationships() {
        kernel.dataRead().allRelationshipsScan(relationships);
        return relationships;
    }

    /** Is {@link #nodeValues} for the relationship at hand. */
    Value[] relationshipValues() {
        return valuesOf(relationships);
    }

    private Value[] valuesOf(EntityCursor entity) {
        if (selection == null) {
            return values;
        }
        Arrays.fill(values, null);
        entity.properties(properties, selection);
        while (properties.next()) {
            int key = properties.propertyKey();
            for (int k = 0; k < keys.length; k++) {
                if (keys[k] == key) {
                    values[k] = properties.propertyValue();
                }
            }
        }
        return values;
    }

    List<String> labelNames(int[] labels) {
        List<String> names = new ArrayList<>(labels.length);
        for (int label : labels) {
            names.add(kernel.tokenRead().labelGetName(label));
        }
        return names;
    }

    String typeName(int type) {
        return kernel.tokenRead().relationshipTypeGetName(type);
    }

    /** Returns the number of a label, which it creates if need be. */
    int label(String name) throws KernelException {
        return kernel.tokenWrite().labelGetOrCreateForName(name);
    }

    /** Returns the number of a property, which it creates if need be. */
    int key(String name) throws KernelException {
        return kernel.tokenWrite().propertyKeyGetOrCreateForName(name);
    }

    /** Changes a node's labels and properties in one step. NO_VALUE removes a property. */
    void change(long id, IntSet added, IntSet removed, IntObjectMap<Value> changes) throws KernelException {
        kernel.dataWrite().nodeApplyChanges(id, added, removed, changes);
    }

    @Override
    public void close() {
        properties.close();
        relationships.close();
        nodes.close();
    }
}
