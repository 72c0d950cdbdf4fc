package ccdsync.plugin;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.util.List;
import java.util.Map;
import org.neo4j.graphdb.event.TransactionData;
import org.neo4j.logging.Log;

/** Fails each call that the listener makes, in turn, and exits with an error unless each is a gap. */
final class FaultyTransactions {
    private static int callsLeft;

    public static void main(String[] arguments) {
        for (Throwable fault : List.of(new IllegalStateException(), new OutOfMemoryError(), new NoSuchMethodError())) {
            int failed = 0;
            while (commitFailingAt(failed, fault)) {
                failed++;
            }
            if (failed < 11) {
                throw new AssertionError("the listener made only " + failed + " calls");
            }
        }
    }

    /** Returns false once the listener finishes without reaching the failing call. */
    private static boolean commitFailingAt(int call, Throwable fault) {
        callsLeft = call;
        TransactionData data = fake(TransactionData.class, (self, method, arguments) -> {
            if (callsLeft-- == 0) {
                throw fault;
            }
            return method.getName().equals("metaData") ? Map.of() : List.of();
        });
        Log brokenLog = fake(Log.class, (self, method, arguments) -> {
            throw fault;
        });
        Feed feed = new Feed();
        Listener listener = new Listener(feed, brokenLog);
        listener.afterCommit(data, listener.beforeCommit(data, null, null), null);

        boolean faulted = callsLeft < 0;
        if (feed.read(0).gap() != faulted) {
            throw new AssertionError("call " + call + ": faulted is " + faulted + ", but gap is not");
        }
        return faulted;
    }

    private static <T> T fake(Class<T> type, InvocationHandler handler) {
        return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, handler));
    }
}
