package ccdsync.plugin;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Spliterator;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Result;
import org.neo4j.graphdb.Transaction;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Mode;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.Procedure;
import org.neo4j.procedure.TerminationGuard;

/**
 * The procedures that list what a job wrote. They run Cypher, so that the server picks the indexes
 * and charges the sorting to the caller's memory limit.
 */
public class LabelProcedures {
    @Context
    public Transaction tx;

    @Context
    public TerminationGuard guard;

    /** More levels than a daemon writes, so that parents edited into a circle end the climb. */
    private static final int MOST_LEVELS = 32;

    /** A row of ccd.communities and ccd.children. */
    public record Community(
            Long id, Long size, Double meanGamma, Double conductance, String name, Long level, Long parent,
            List<String> labels, List<Long> labelCounts, Long revision) { }

    /** A row of ccd.members. */
    public record Member(Node node, Double gamma, Double ownGamma, String reason) { }

    /** A row of ccd.outliers. */
    public record Outlier(Node node, Long community, Double gamma, Long runnerUp, Double ownGamma, String reason) { }

    @Procedure(name = "ccd.communities", mode = Mode.READ)
    @Description("The job's communities at the top level, largest first.")
    public Stream<Community> communities(@Name(value = "job", defaultValue = Job.DEFAULT) String name) {
        return communitiesWhere("c.parent IS NULL", Job.find(tx, name), 0);
    }

    @Procedure(name = "ccd.children", mode = Mode.READ)
    @Description("The communities directly inside one, largest first.")
    public Stream<Community> children(
            @Name("id") Long id, @Name(value = "job", defaultValue = Job.DEFAULT) String name) {
        Job job = Job.find(tx, name);
        return id == null ? Stream.empty() : communitiesWhere("c.parent = $id", job, id);
    }

    @Procedure(name = "ccd.members", mode = Mode.READ)
    @Description("The nodes of one community of any level, most certain (lowest gamma) first. The id of a "
            + "community that has merged stands for the one that took it in.")
    public Stream<Member> members(@Name("id") Long id, @Name(value = "job", defaultValue = Job.DEFAULT) String name) {
        Job job = Job.find(tx, name);
        if (id == null) {
            return Stream.empty();
        }
        Stream<Member> own = membersOf(job, id);
        Spliterator<Member> rest = own.spliterator();
        List<Member> first = new ArrayList<>();
        if (rest.tryAdvance(first::add)) {
            return Stream.concat(first.stream(), StreamSupport.stream(rest, false)).onClose(own::close);
        }
        own.close();
        // No index finds a former id, so the search is left to the ids that have no members.
        try (Stream<Community> successors = communitiesWhere("$id IN [] + c.formerIds", job, id)) {
            return successors.findFirst().map(Community::id).map(next -> membersOf(job, next)).orElseGet(Stream::empty);
        }
    }

    private Stream<Member> membersOf(Job job, long id) {
        // The nodes are found by their top community, which has an index.
        long top = job.number("maxSize") == null ? id : topOf(job, id);
        String inside = top == id ? "" : " AND $id IN [] + " + property(job, "Path");
        String cypher = """
                MATCH (node%s) WHERE %s = $top%s
                RETURN node, %s AS gamma, %s
                ORDER BY gamma, elementId(node)"""
                .formatted(labels(job), property(job, "Community"), inside, property(job, "Gamma"), details(job));
        return rows(cypher, Map.of("id", id, "top", top)).map(row -> new Member(
                (Node) row.get("node"), real(row.get("gamma")), real(row.get("ownGamma")), text(row.get("reason"))));
    }

    @Procedure(name = "ccd.outliers", mode = Mode.READ)
    @Description("The nodes whose gamma is at least minGamma, least certain first. Without minGamma, the nodes "
            + "that the job flagged as outliers.")
    public Stream<Outlier> outliers(
            // Neo4j 5.26 refuses to start if a Double has the default null.
            @Name(value = "minGamma", defaultValue = "null") Object minGamma,
            @Name(value = "job", defaultValue = Job.DEFAULT) String name) {
        if (minGamma != null && !(minGamma instanceof Number min && min.doubleValue() >= 0 && min.doubleValue() <= 1)) {
            throw new Refusal("minGamma must be a number from 0 to 1, not %s.", minGamma);
        }
        Job job = Job.find(tx, name);
        String gamma = property(job, "Gamma");
        String condition = minGamma == null ? property(job, "Outlier") + " = true" : gamma + " >= $min";
        String cypher = """
                MATCH (node%s) WHERE %s
                RETURN node, %s AS community, %s AS gamma, %s AS runnerUp, %s
                ORDER BY gamma DESC, elementId(node)"""
                .formatted(labels(job), condition, property(job, "Community"), gamma, property(job, "RunnerUp"),
                        details(job));
        return rows(cypher, minGamma == null ? Map.of() : Map.of("min", minGamma)).map(row -> new Outlier(
                (Node) row.get("node"), whole(row.get("community")),
                real(row.get("gamma")), whole(row.get("runnerUp")),
                real(row.get("ownGamma")), text(row.get("reason"))));
    }

    @Procedure(name = "ccd.explain", mode = Mode.READ)
    @Description("Why a node is where it is: a row for each community it is tied to, with the weight and share "
            + "of those ties and the items and values that they go through, strongest first.")
    public Stream<Ties.Tie> explain(
            @Name("node") Node node, @Name(value = "job", defaultValue = Job.DEFAULT) String name) {
        Job job = followable(name, "ccd.explain");
        return node == null ? Stream.empty() : Ties.of(node, job, new Scope(tx, guard, job, node)).stream();
    }

    @Procedure(name = "ccd.path", mode = Mode.READ)
    @Description("The shortest chain of ties between two nodes within the job's scope: a row a step, with the node "
            + "or the matched value. There are no rows if no chain has 12 ties or fewer.")
    public Stream<Path.Step> path(
            @Name("a") Node a, @Name("b") Node b, @Name(value = "job", defaultValue = Job.DEFAULT) String name) {
        Job job = followable(name, "ccd.path");
        return a == null || b == null ? Stream.empty() : Path.between(a, b, new Scope(tx, guard, job, a)).stream();
    }

    private Job followable(String name, String procedure) {
        Job job = Job.find(tx, name);
        if (job.flag("customEdges")) {
            throw new Refusal("Job '%s' takes its ties from an edge_query, which %s cannot follow. The "
                    + "dashboard and the API show them.", job.name(), procedure);
        }
        return job;
    }

    private Stream<Community> communitiesWhere(String condition, Job job, long id) {
        String cypher = """
                MATCH (c:CCDCommunity {job: $job}) WHERE %s
                RETURN c.id AS id, c.size AS size, c.meanGamma AS meanGamma, c.conductance AS conductance,
                  coalesce(c.customName, c.name) AS name, coalesce(c.level, 0) AS level, c.parent AS parent,
                  c.labels AS labels, c.labelCounts AS labelCounts, c.revision AS revision
                ORDER BY size DESC, id""".formatted(condition);
        return rows(cypher, Map.of("job", job.name(), "id", id)).map(row -> new Community(
                whole(row.get("id")), whole(row.get("size")), real(row.get("meanGamma")), real(row.get("conductance")),
                text(row.get("name")), whole(row.get("level")), whole(row.get("parent")),
                row.get("labels") instanceof String[] labels ? List.of(labels) : List.of(),
                row.get("labelCounts") instanceof long[] counts ? Arrays.stream(counts).boxed().toList() : List.of(),
                whole(row.get("revision"))));
    }

    private long topOf(Job job, long id) {
        long top = id;
        for (int level = 0; level < MOST_LEVELS; level++) {
            try (Stream<Community> found = communitiesWhere("c.id = $id", job, top)) {
                Long parent = found.findFirst().map(Community::parent).orElse(null);
                if (parent == null) {
                    break;
                }
                top = parent;
            }
        }
        return top;
    }

    private Stream<Map<String, Object>> rows(String cypher, Map<String, Object> parameters) {
        Result result = tx.execute(cypher, parameters);
        return result.stream().onClose(result::close);
    }

    /** Labels are spelled out, because Neo4j 5.26 uses no index for a dynamic one. */
    private static String labels(Job job) {
        List<String> labels = job.texts("labels");
        return labels.isEmpty() ? "" : ":" + String.join("|", labels.stream().map(LabelProcedures::quote).toList());
    }

    /** Returns the columns ownGamma and reason, which are null if the daemon does not write them. */
    private static String details(Job job) {
        return property(job, "OwnGamma") + " AS ownGamma, " + property(job, "Reason") + " AS reason";
    }

    private static String property(Job job, String suffix) {
        return "node." + quote(job.key(suffix));
    }

    /** Cypher expands Unicode escapes even inside backticks, so a backslash cannot be made safe. */
    private static String quote(String name) {
        if (name.isEmpty() || name.chars().anyMatch(c -> c == '\\' || Character.isISOControl(c))) {
            throw new Refusal("The CCDJob node names a label or prefix that ccd-sync never writes. Sync the job "
                    + "again to repair it.");
        }
        return "`" + name.replace("`", "``") + "`";
    }

    /** Anyone may overwrite our properties; until the daemon repairs one, it reads as null. */
    private static Long whole(Object value) {
        return value instanceof Number number ? number.longValue() : null;
    }

    static Double real(Object value) {
        return value instanceof Number number ? number.doubleValue() : null;
    }

    static String text(Object value) {
        return value instanceof String text ? text : null;
    }
}
