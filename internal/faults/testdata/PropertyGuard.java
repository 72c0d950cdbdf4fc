import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.neo4j.dbms.api.DatabaseManagementService;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.Label;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Transaction;
import org.neo4j.graphdb.event.PropertyEntry;
import org.neo4j.graphdb.event.TransactionData;
import org.neo4j.graphdb.event.TransactionEventListenerAdapter;
import org.neo4j.graphdb.security.AuthorizationViolationException;
import org.neo4j.kernel.api.exceptions.Status;
import org.neo4j.kernel.extension.ExtensionFactory;
import org.neo4j.kernel.extension.ExtensionType;
import org.neo4j.kernel.extension.context.ExtensionContext;
import org.neo4j.kernel.lifecycle.Lifecycle;
import org.neo4j.kernel.lifecycle.LifecycleAdapter;

/**
 * Community Edition cannot deny a property. With this extension it answers Forbidden, as Enterprise
 * Edition does, when ccd-sync sets or removes a property that a (:Denied {name}) node names.
 *
 * <p>Nor has it a cluster. For each (:Demotion {id, status, after}) node, it lets that many of
 * ccd-sync's commits pass, and then answers one as a server that is no longer the leader does.
 */
public final class PropertyGuard extends ExtensionFactory<PropertyGuard.Dependencies> {
    /** What the server supplies. */
    public interface Dependencies {
        DatabaseManagementService dbms();

        GraphDatabaseService database();
    }

    public PropertyGuard() {
        super(ExtensionType.DATABASE, "property-guard");
    }

    @Override
    public Lifecycle newInstance(ExtensionContext context, Dependencies server) {
        return new LifecycleAdapter() {
            @Override
            public void start() {
                String name = server.database().databaseName();
                if (!name.equals("system")) {
                    server.dbms().registerTransactionEventListener(name, new Guard());
                }
            }
        };
    }

    private static final class Demoted extends RuntimeException implements Status.HasStatus {
        private final transient Status status;

        Demoted(Object name) {
            super("No write operations are allowed on this database");
            status = "NotALeader".equals(name) ? Status.Cluster.NotALeader : Status.General.ForbiddenOnReadOnlyDatabase;
        }

        @Override
        public Status status() {
            return status;
        }
    }

    private static final class Guard extends TransactionEventListenerAdapter<Object> {
        private final Map<Object, Long> commits = new ConcurrentHashMap<>();

        @Override
        public Object beforeCommit(TransactionData data, Transaction tx, GraphDatabaseService db) {
            if (!"ccd-sync".equals(data.metaData().get("app"))) {
                return null;
            }
            for (Node demotion : tx.findNodes(Label.label("Demotion")).stream().toList()) {
                long passed = commits.merge(demotion.getProperty("id"), 1L, Long::sum) - 1;
                if (passed == (long) demotion.getProperty("after")) {
                    throw new Demoted(demotion.getProperty("status"));
                }
            }
            List<Object> denied =
                    tx.findNodes(Label.label("Denied")).stream().map(node -> node.getProperty("name")).toList();
            for (var entries : List.of(data.assignedNodeProperties(), data.removedNodeProperties())) {
                for (PropertyEntry<Node> entry : entries) {
                    if (denied.contains(entry.key())) {
                        throw new AuthorizationViolationException("Set property " + entry.key() + " is not allowed");
                    }
                }
            }
            return null;
        }
    }
}
