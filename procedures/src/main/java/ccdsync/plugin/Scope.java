package ccdsync.plugin;

import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.StreamSupport;
import org.neo4j.graphdb.Label;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.RelationshipType;
import org.neo4j.graphdb.ResourceIterable;

/** Tells which relationships a job clusters and what they weigh, by the daemon's rules. It serves one call. */
final class Scope {
    /** A relationship as seen from one of its ends. */
    record Link(Node other, double weight) { }

    private final Job job;
    private final String communityKey;
    private final Selector items;
    private final RelationshipType[] types;
    private final Map<String, Double> typeWeights = new HashMap<>();
    private final Window window;
    private final long maxDegree;
    private final Map<Node, Boolean> hubs = new HashMap<>();
    private final Damping damping;
    private final Map<Node, Long> degrees = new HashMap<>();
    /** The value of scope.split_by that is looked at, or the empty text. */
    private final String part;

    /** Returns the scope as it is around one node. */
    Scope(Job job, Node node) {
        this.job = job;
        communityKey = job.key("Community");
        items = new Selector(job.texts("through"), job.texts("excludeLabels"));
        types = job.texts("types").stream().distinct().map(RelationshipType::withName).toArray(RelationshipType[]::new);
        List<String> weighed = job.texts("weighedTypes");
        if (job.properties().get("typeWeights") instanceof double[] factors && factors.length == weighed.size()) {
            for (int i = 0; i < factors.length; i++) {
                typeWeights.put(weighed.get(i), factors[i]);
            }
        }
        window = new Window(job);
        maxDegree = job.number("maxDegree") == null ? 0 : job.number("maxDegree");
        part = partOf(node);
        damping = Damping.of(job, part);
    }

    /** Returns a node's community, or null if it has none. Only members carry it, whatever defines the scope. */
    Long community(Node node) {
        return node.getProperty(communityKey, null) instanceof Long id ? id : null;
    }

    /** Returns the links of a node that the job clusters. A hub has none, and none leads to one. */
    List<Link> links(Node node) {
        if (isHub(node)) {
            return List.of();
        }
        return allLinks(node, 0).stream().filter(link -> !isHub(link.other()))
                .map(link -> damping.applies() ? damped(node, link) : link).toList();
    }

    /** A tie between a member and an item goes by the item alone, and any other by the end with more neighbours. */
    private Link damped(Node node, Link link) {
        Node other = link.other();
        long neighbours = isItem(node) == isItem(other)
                ? Math.max(degree(node), degree(other)) : degree(isItem(node) ? node : other);
        return new Link(other, link.weight() * damping.factor(neighbours));
    }

    private long degree(Node node) {
        return degrees.computeIfAbsent(node, unused -> allLinks(node, 0).stream().map(Link::other).distinct().count());
    }

    private boolean isHub(Node node) {
        // The count of relationships is at hand, and spares most nodes a look at their neighbours.
        return maxDegree > 0 && node.getDegree() > maxDegree && hubs.computeIfAbsent(node, unused ->
                allLinks(node, maxDegree + 1).stream().map(Link::other).distinct().count() > maxDegree);
    }

    /** Returns a node's links within the part, stopping at so many neighbours unless that is 0. */
    private List<Link> allLinks(Node node, long enough) {
        List<Link> links = new ArrayList<>();
        Set<Node> neighbours = new HashSet<>();
        boolean inPart = partOf(node).equals(part);
        try (ResourceIterable<Relationship> all =
                types.length == 0 ? node.getRelationships() : node.getRelationships(types)) {
            for (Relationship relationship : all) {
                try {
                    Node other = relationship.getOtherNode(node);
                    double weight = weight(relationship);
                    if (weight > 0 && !other.equals(node) && isNeighbour(other, inPart)) {
                        links.add(new Link(other, weight));
                        if (enough > 0 && neighbours.add(other) && neighbours.size() == enough) {
                            break;
                        }
                    }
                } catch (NotFoundException deletedMeanwhile) {
                    // Reads take no locks, and what is gone is no link.
                }
            }
        }
        return links;
    }

    /** An item with no part of its own is in that of its neighbour, unless the neighbour is another such. */
    private boolean isNeighbour(Node other, boolean ofNodeInPart) {
        boolean item = isItem(other);
        String theirs = partOf(other);
        return (item || community(other) != null) && (theirs.equals(part) || item && theirs.isEmpty() && ofNodeInPart);
    }

    private boolean isItem(Node node) {
        return !items.anyOf().isEmpty() && community(node) == null
                && items.admits(StreamSupport.stream(node.getLabels().spliterator(), false).map(Label::name).toList());
    }

    private String partOf(Node node) {
        String key = job.text("splitBy");
        Object value = key == null ? "" : node.getProperty(key, "");
        return value.getClass().isArray() ? "" : value.toString();
    }

    /** Returns 0, which is no link, for a relationship that the daemon would leave out or refuse. */
    private double weight(Relationship relationship) {
        String type = relationship.getType().name();
        if (job.texts("excludeTypes").contains(type) || !window.holds(relationship)) {
            return 0;
        }
        String key = job.text("weight");
        double weight = key == null ? 1 : number(relationship.getProperty(key, 1));
        return Double.isFinite(weight) ? Math.min(weight * typeWeights.getOrDefault(type, 1.0), Double.MAX_VALUE) : 0;
    }

    /** Reads a number, which may be stored as text. Anything else is NaN. */
    static double number(Object value) {
        if (value instanceof Number number) {
            return number.doubleValue();
        }
        try {
            // Double.parseDouble would also take "1d" and "2f".
            return value instanceof String text ? new BigDecimal(text.strip()).doubleValue() : Double.NaN;
        } catch (NumberFormatException notANumber) {
            return Double.NaN;
        }
    }
}
