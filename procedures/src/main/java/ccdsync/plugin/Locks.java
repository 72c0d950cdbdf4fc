package ccdsync.plugin;

import java.lang.reflect.Field;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.neo4j.graphdb.Transaction;
import org.neo4j.kernel.impl.api.KernelTransactionImplementation;
import org.neo4j.kernel.impl.coreapi.InternalTransaction;
import org.neo4j.kernel.impl.locking.LockManager;
import org.neo4j.lock.ResourceType;

/**
 * Takes locks for a transaction without ever queueing for one.
 *
 * <p>Neo4j ends a deadlock by aborting whichever transaction holds fewer locks, and that is usually
 * the application's. A transaction that never queues cannot be part of a deadlock. No public
 * interface offers that, so {@link #problem} says whether this server's internals do.
 */
final class Locks {
    /**
     * How long the transaction may queue for a lock that it did not try beforehand. The server
     * believes in a deadlock only after seeing it twice, 10 ms apart. The limit is not 0, because
     * the server checks it even before its first attempt.
     */
    private static final long QUEUE_NANOS = TimeUnit.MICROSECONDS.toNanos(50);
    private static final long POLL_NANOS = TimeUnit.MICROSECONDS.toNanos(250);

    private static final String UNLINKED = Linkage.problem(() -> List.of(Locks.class));
    private static final String TIMEOUT = "lockAcquisitionTimeoutNano";
    private static final String COUNT = "activeLockCount";

    private final KernelTransactionImplementation kernel;
    private final LockManager.Client client;

    Locks(Transaction tx) {
        kernel = (KernelTransactionImplementation) ((InternalTransaction) tx).kernelTransaction();
        client = kernel.lockClient();
    }

    /** Says why locks cannot be tried on this server, or is null. */
    static String problem(Transaction tx) {
        try {
            Locks locks = new Locks(tx);
            boolean fit =
                    locks.field(TIMEOUT).getType() == long.class && locks.field(COUNT).getType() == AtomicLong.class;
            return fit ? UNLINKED : TIMEOUT + " or " + COUNT + " has another type";
        } catch (LinkageError | ReflectiveOperationException | RuntimeException otherServer) {
            return otherServer.toString();
        }
    }

    /**
     * Makes the transaction fail where it would queue. That covers the locks that cannot be named
     * beforehand: those of a trigger, and those on the neighbours of a new or deleted relationship.
     *
     * <p>On a busy machine, failing can take long enough for the server to see a deadlock. So the
     * transaction also counts as holding fewer locks than any other, which makes it the victim.
     * The server resets the limit for each transaction, and the count for each that holds a lock.
     */
    void giveWay() {
        try {
            field(TIMEOUT).setLong(client, QUEUE_NANOS);
            AtomicLong count = (AtomicLong) field(COUNT).get(client);
            if (count.get() > 0) {
                count.addAndGet(Integer.MIN_VALUE);
            }
        } catch (ReflectiveOperationException otherServer) {
            throw new Refusal("This version of Neo4j does not let the plugin try a lock.");
        }
    }

    private Field field(String name) throws NoSuchFieldException {
        Field field = client.getClass().getDeclaredField(name);
        field.setAccessible(true);
        return field;
    }

    boolean tryNode(long id) {
        return client.tryExclusiveLock(ResourceType.NODE, id);
    }

    boolean tryToShareNode(long id) {
        return client.trySharedLock(ResourceType.NODE, id);
    }

    /** A label that does not exist yet is locked by nobody. */
    boolean tryLabel(String name) {
        int id = kernel.tokenRead().nodeLabel(name);
        return id < 0 || client.tryExclusiveLock(ResourceType.LABEL, id);
    }

    /** Repeats an attempt for up to that long, and tells whether it succeeded. */
    static boolean keepTrying(long millis, BooleanSupplier attempt) {
        long start = System.nanoTime();
        while (!attempt.getAsBoolean()) {
            if (Waiting.millisSince(start) >= millis) {
                return false;
            }
            LockSupport.parkNanos(POLL_NANOS);
        }
        return true;
    }
}
