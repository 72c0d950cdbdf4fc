package ccdsync.plugin;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.neo4j.configuration.GraphDatabaseSettings;
import org.neo4j.dbms.api.DatabaseManagementService;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.kernel.extension.ExtensionFactory;
import org.neo4j.kernel.extension.ExtensionType;
import org.neo4j.kernel.extension.context.ExtensionContext;
import org.neo4j.kernel.lifecycle.Lifecycle;
import org.neo4j.kernel.lifecycle.LifecycleAdapter;
import org.neo4j.logging.internal.LogService;

/** Gives each database a feed for as long as it runs. The server finds this class as a service. */
public final class FeedExtension extends ExtensionFactory<FeedExtension.Dependencies> {
    /** By database name. Static, because the server makes a new procedure object for every call. */
    private static final Map<String, Followed> RUNNING = new ConcurrentHashMap<>();

    /** What the server supplies. */
    public interface Dependencies {
        DatabaseManagementService dbms();

        GraphDatabaseService database();

        LogService logs();
    }

    /** The state of one database between a start and a stop. */
    record Followed(Feed feed, Ledger ledger) { }

    public FeedExtension() {
        super(ExtensionType.DATABASE, "ccd-sync");
    }

    static Followed of(GraphDatabaseService db) {
        Followed followed = RUNNING.get(db.databaseName());
        if (followed == null) {
            throw new Refusal("The ccd-sync plugin is not following the database '%s'. If the jar was just "
                    + "added, restart Neo4j.", db.databaseName());
        }
        return followed;
    }

    @Override
    public Lifecycle newInstance(ExtensionContext context, Dependencies server) {
        // Extensions start before their database takes transactions, so none is missed.
        return new LifecycleAdapter() {
            private String name;
            private Listener listener;

            @Override
            public void start() {
                name = server.database().databaseName();
                if (GraphDatabaseSettings.SYSTEM_DATABASE_NAME.equals(name)) {
                    return;
                }
                Feed feed = new Feed();
                listener = new Listener(feed, server.logs().getUserLog(Listener.class));
                server.dbms().registerTransactionEventListener(name, listener);
                RUNNING.put(name, new Followed(feed, new Ledger(feed)));
            }

            @Override
            public void stop() {
                if (listener != null) {
                    RUNNING.remove(name);
                    server.dbms().unregisterTransactionEventListener(name, listener);
                    listener = null;
                }
            }
        };
    }
}
