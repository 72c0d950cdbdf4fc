import java.util.stream.Stream;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.Procedure;

/** Has a feed with fewer columns than the daemon needs, as the plugin of the first release does. */
public class OldPlugin {
    public record Changes(String cursor, boolean gap) { }

    @Procedure("ccd.changes")
    public Stream<Changes> changes(@Name("cursor") String cursor, @Name("waitMs") long waitMs) {
        return Stream.of(new Changes("old", false));
    }
}
