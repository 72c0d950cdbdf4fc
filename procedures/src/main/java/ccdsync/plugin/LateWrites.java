package ccdsync.plugin;

import java.util.Set;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.Transaction;
import org.neo4j.kernel.api.txstate.TxStateHolder;
import org.neo4j.kernel.impl.coreapi.InternalTransaction;
import org.neo4j.kernel.internal.GraphDatabaseAPI;
import org.neo4j.storageengine.api.RelationshipVisitor;
import org.neo4j.storageengine.api.txstate.NodeState;
import org.neo4j.storageengine.api.txstate.ReadableTransactionState;
import org.neo4j.storageengine.api.txstate.RelationshipState;
import org.neo4j.token.TokenHolders;
import org.neo4j.values.ElementIdMapper;

/**
 * Finds what later listeners, such as APOC's {@code before} triggers, add to a transaction.
 *
 * <p>The server describes a transaction once for all listeners, so the description lacks what they
 * write. No public interface has that, but the kernel's own state does, and counts its revisions.
 */
final class LateWrites {
    private final ReadableTransactionState state;
    private final ElementIdMapper ids;
    private final long revision;
    private final int deletions;

    private LateWrites(InternalTransaction tx, TxStateHolder holder) {
        state = holder.txState();
        ids = tx.elementIdMapper();
        revision = state.getDataRevision();
        deletions = countDeletions();
    }

    /** Starts to watch a transaction before its commit. Returns null on a server with other internals. */
    static LateWrites watch(Transaction tx) {
        try {
            return tx instanceof InternalTransaction internal
                    && internal.kernelTransaction() instanceof TxStateHolder holder
                    ? new LateWrites(internal, holder) : null;
        } catch (LinkageError otherServer) {
            return null;
        }
    }

    /** Adds all that a listener may have touched since, or returns false if that cannot be listed. */
    boolean addTo(Set<Change> changes, int limit, GraphDatabaseService db) {
        if (state.getDataRevision() == revision) {
            return true;
        }
        // The state does not keep the ends of every deleted relationship.
        if (countDeletions() != deletions) {
            return false;
        }
        state.addedAndRemovedNodes().getAdded().each(node -> changes.add(whole(node)));
        for (NodeState node : state.modifiedNodes()) {
            if (node.hasPropertyChanges() || hasLabelChanges(node)) {
                changes.add(whole(node.getId()));
            }
        }
        // The transaction is closed by now, and no longer looks up names.
        TokenHolders tokens = ((GraphDatabaseAPI) db).getDependencyResolver().resolveDependency(TokenHolders.class);
        RelationshipVisitor<RuntimeException> addLink = (id, type, source, target) -> changes.add(new Change.Link(
                ids.nodeElementId(source), ids.nodeElementId(target), tokens.relationshipTypeGetName(type)));
        for (RelationshipState relationship : state.modifiedRelationships()) {
            if (!relationship.accept(addLink)) {
                return false;
            }
        }
        return changes.size() <= limit;
    }

    private static boolean hasLabelChanges(NodeState node) {
        try {
            return !node.labelDiffSets().isEmpty();
        } catch (LinkageError otherReturnType) {
            return true;
        }
    }

    private Change whole(long node) {
        return new Change.Whole(ids.nodeElementId(node), null, false);
    }

    private int countDeletions() {
        return state.addedAndRemovedNodes().getRemoved().size()
                + state.addedAndRemovedRelationships().getRemoved().size();
    }
}
