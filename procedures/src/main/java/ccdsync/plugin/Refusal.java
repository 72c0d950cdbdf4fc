package ccdsync.plugin;

import java.util.List;
import java.util.Locale;
import java.util.Objects;
import org.neo4j.kernel.api.exceptions.Status;

/**
 * An error written for the caller of a procedure. Because it has a status, the server passes its
 * message on without a Java class name in front.
 */
final class Refusal extends RuntimeException implements Status.HasStatus {
    private static final long serialVersionUID = 1;

    private final transient Status status;

    Refusal(String format, Object... arguments) {
        this(Status.Procedure.ProcedureCallFailed, String.format(Locale.ROOT, format, arguments));
    }

    private Refusal(Status status, String message) {
        super(message, null, false, false);
        this.status = status;
    }

    /** Has a transient status, so that drivers try again. */
    static Refusal stopping() {
        return new Refusal(Status.General.DatabaseUnavailable, "The database is stopping.");
    }

    /** Has the status with which the server itself gives up on a lock. */
    static Refusal locked(long node) {
        return new Refusal(Status.Transaction.LockAcquisitionTimeout,
                "Another transaction has locked the node with id " + node + ".");
    }

    /** Checks an argument that is a list. */
    static <T> List<T> unlessComplete(String name, List<T> list) {
        if (list == null || list.stream().anyMatch(Objects::isNull)) {
            throw new Refusal("%s must be a list without nulls.", name);
        }
        return list;
    }

    @Override
    public Status status() {
        return status;
    }
}
