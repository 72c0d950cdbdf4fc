package ccdsync.plugin;

import java.util.Locale;
import org.neo4j.kernel.api.exceptions.Status;

/**
 * An error written for the caller of a procedure. Because it has a status, the server passes its
 * message on without a Java class name in front.
 */
final class Refusal extends RuntimeException implements Status.HasStatus {
    private static final long serialVersionUID = 1;

    Refusal(String format, Object... arguments) {
        super(String.format(Locale.ROOT, format, arguments), null, false, false);
    }

    @Override
    public Status status() {
        return Status.Procedure.ProcedureCallFailed;
    }
}
