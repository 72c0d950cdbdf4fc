package ccdsync.plugin;

import java.math.BigDecimal;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.RelationshipType;
import org.neo4j.graphdb.ResourceIterable;

/** Sums a node's relationships by the community at their other end, weighing them as the daemon does. */
public final class Ties {
    /**
     * A row of ccd.explain. {@code own} marks the node's own community. {@code ownGamma} and
     * {@code reason} are the node's, and so the same in each row.
     */
    public record Tie(
            long community, double weight, double share, long relationships, boolean own,
            Double ownGamma, String reason) { }

    private static final class Sum {
        private double weight;
        private long relationships;
    }

    private Ties() { }

    /** Returns the node's ties, strongest first. */
    static List<Tie> of(Node node, Job job) {
        String communityKey = job.key("Community");
        Map<Long, Sum> sums = sum(node, job, communityKey);
        double total = sums.values().stream().mapToDouble(sum -> sum.weight).sum();
        Object own = node.getProperty(communityKey, null);
        Double ownGamma = LabelProcedures.real(node.getProperty(job.key("OwnGamma"), null));
        String reason = LabelProcedures.text(node.getProperty(job.key("Reason"), null));
        return sums.entrySet().stream()
                .map(entry -> new Tie(entry.getKey(), entry.getValue().weight, entry.getValue().weight / total,
                        entry.getValue().relationships, entry.getKey().equals(own), ownGamma, reason))
                .sorted(Comparator.comparingDouble(Tie::weight).reversed().thenComparingLong(Tie::community))
                .toList();
    }

    private static Map<Long, Sum> sum(Node node, Job job, String communityKey) {
        String weightKey = job.text("weight");
        RelationshipType[] types =
                job.texts("types").stream().distinct().map(RelationshipType::withName).toArray(RelationshipType[]::new);
        Map<Long, Sum> sums = new HashMap<>();
        try (ResourceIterable<Relationship> links =
                types.length == 0 ? node.getRelationships() : node.getRelationships(types)) {
            for (Relationship link : links) {
                try {
                    Node other = link.getOtherNode(node);
                    double weight = weightKey == null ? 1 : weight(link.getProperty(weightKey, 1));
                    // Only nodes in scope carry the property, whatever defines the scope.
                    if (weight > 0 && !other.equals(node) && other.getProperty(communityKey, null) instanceof Long id) {
                        Sum sum = sums.computeIfAbsent(id, unused -> new Sum());
                        sum.weight += weight;
                        sum.relationships++;
                    }
                } catch (NotFoundException deletedMeanwhile) {
                    // Reads take no locks, and what is gone is no tie.
                }
            }
        }
        return sums;
    }

    /** Returns 0, which is no tie, for a weight that the daemon would skip or refuse. */
    private static double weight(Object value) {
        double weight = 0;
        if (value instanceof Number number) {
            weight = number.doubleValue();
        } else if (value instanceof String text) {
            try {
                // Double.parseDouble would also take "1d" and "2f".
                weight = new BigDecimal(text.strip()).doubleValue();
            } catch (NumberFormatException notANumber) {
                return 0;
            }
        }
        return Double.isFinite(weight) ? weight : 0;
    }
}
