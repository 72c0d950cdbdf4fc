package ccdsync.plugin;

import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.StreamSupport;
import org.neo4j.graphdb.Label;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.RelationshipType;
import org.neo4j.graphdb.ResourceIterable;
import org.neo4j.graphdb.ResourceIterator;
import org.neo4j.graphdb.Transaction;
import org.neo4j.procedure.TerminationGuard;

/** Tells which relationships and values a job clusters and what they weigh, as the daemon does. It serves one call. */
final class Scope {
    /** The share by which a pair may fall short of the least weight, as in the engine. */
    private static final double WEIGHT_TOLERANCE = 1e-6;

    /** A relationship, or the having of a value, as seen from one of its ends. */
    record Link(Place other, double weight) { }

    private final Transaction tx;
    private final TerminationGuard guard;
    private final Job job;
    private final String communityKey;
    private final Selector members;
    private final Selector items;
    private final RelationshipType[] types;
    private final Map<String, Double> typeWeights = new HashMap<>();
    private final Window window;
    private final long maxDegree;
    private final double minWeight;
    private final Map<Place, Boolean> hubs = new HashMap<>();
    private final Damping damping;
    private final Map<Place, Long> degrees = new HashMap<>();
    /** The members of the part that have each value, as far as they have been looked for. */
    private final Map<Value, Set<Node>> holders = new HashMap<>();
    /** The value of scope.split_by that is looked at, or the empty text. */
    private final String part;

    /** Returns the scope as it is around one node. */
    Scope(Transaction tx, TerminationGuard guard, Job job, Node node) {
        this.tx = tx;
        this.guard = guard;
        this.job = job;
        communityKey = job.key("Community");
        members = new Selector(job.texts("labels"), job.texts("excludeLabels"));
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
        minWeight = job.real("minWeight") == null ? 0 : job.real("minWeight");
        part = partOf(node);
        damping = Damping.of(job, part);
    }

    /** Returns a member's community, or null for any other place. Only members carry it, whatever defines the scope. */
    Long community(Place place) {
        Node node = place.node();
        return node != null && node.getProperty(communityKey, null) instanceof Long id && admits(members, node)
                ? id : null;
    }

    /** Tells whether a node is a member or an item of the part. */
    boolean has(Node node) {
        return isNeighbour(node, true);
    }

    /** Returns the links that the job clusters. A hub has none, and none leads to one. */
    List<Link> links(Place place) {
        return undampedLinks(place).stream().map(link -> damping.applies() ? damped(place, link) : link).toList();
    }

    List<Link> undampedLinks(Place place) {
        guard.check();
        findHolders(List.of(place));
        return isHub(place) ? List.of() : allLinks(place, 0).stream().filter(link -> !isHub(link.other())).toList();
    }

    /** Looks for all who share a value with some places. No index knows them, so that reads every member once. */
    void findHolders(List<Place> places) {
        Map<Value, Set<Node>> found = new HashMap<>();
        for (Place place : places) {
            valuesOf(place).stream().filter(value -> !holders.containsKey(value))
                    .forEach(value -> found.put(value, new LinkedHashSet<>()));
        }
        if (found.isEmpty()) {
            return;
        }
        List<String> properties = found.keySet().stream().map(Value::property).distinct().toList();
        eachCandidate(node -> {
            for (Value value : Value.of(node, properties)) {
                Set<Node> nodes = found.get(value);
                if (nodes != null && community(Place.of(node)) != null && partOf(node).equals(part)) {
                    nodes.add(node);
                }
            }
        });
        holders.putAll(found);
    }

    private void eachCandidate(Consumer<Node> visit) {
        List<Supplier<ResourceIterator<Node>>> scans = new ArrayList<>();
        members.anyOf().forEach(label -> scans.add(() -> tx.findNodes(Label.label(label))));
        if (scans.isEmpty()) {
            scans.add(() -> tx.getAllNodes().iterator());
        }
        for (Supplier<ResourceIterator<Node>> scan : scans) {
            try (ResourceIterator<Node> nodes = scan.get()) {
                while (nodes.hasNext()) {
                    guard.check();
                    try {
                        visit.accept(nodes.next());
                    } catch (NotFoundException deletedMeanwhile) {
                        // Reads take no locks, and what is gone has no value.
                    }
                }
            }
        }
    }

    private Set<Value> valuesOf(Place place) {
        return isItem(place) ? Set.of() : Value.of(place.node(), job.texts("match"));
    }

    /** A tie between a member and an item goes by the item alone, and any other by the end with more neighbours. */
    private Link damped(Place place, Link link) {
        Place other = link.other();
        long neighbours = isItem(place) == isItem(other)
                ? Math.max(degree(place), degree(other)) : degree(isItem(place) ? place : other);
        return new Link(other, link.weight() * damping.factor(neighbours));
    }

    private long degree(Place place) {
        return degrees.computeIfAbsent(place, unused -> countNeighbours(place, 0));
    }

    private long countNeighbours(Place place, long enough) {
        return allLinks(place, enough).stream().map(Link::other).distinct().count();
    }

    private boolean isHub(Place place) {
        // The count of relationships is at hand, and spares most nodes a look at their neighbours.
        return maxDegree > 0 && (place.node() == null || place.node().getDegree() + valuesOf(place).size() > maxDegree)
                && hubs.computeIfAbsent(place, unused -> countNeighbours(place, maxDegree + 1) > maxDegree);
    }

    /** Returns the links within the part. It may stop at so many neighbours, unless that is 0. */
    private List<Link> allLinks(Place place, long enough) {
        double valueWeight = Math.max(minWeight, 1);
        if (place.node() == null) {
            return holders.get(place.value()).stream().map(node -> new Link(Place.of(node), valueWeight)).toList();
        }
        List<Link> links = relationships(place.node(), minWeight > 0 ? 0 : enough);
        if (minWeight > 0) {
            Map<Place, Double> sums = new HashMap<>();
            links.forEach(link -> sums.merge(link.other(), link.weight(), Double::sum));
            links.removeIf(link -> sums.get(link.other()) < minWeight * (1 - WEIGHT_TOLERANCE));
        }
        valuesOf(place).forEach(value -> links.add(new Link(new Place(null, value), valueWeight)));
        return links;
    }

    private List<Link> relationships(Node node, long enough) {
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
                        links.add(new Link(Place.of(other), weight));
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
        boolean item = isItem(Place.of(other));
        String theirs = partOf(other);
        return (item || community(Place.of(other)) != null)
                && (theirs.equals(part) || item && theirs.isEmpty() && ofNodeInPart);
    }

    private boolean isItem(Place place) {
        return place.node() == null
                || !items.anyOf().isEmpty() && community(place) == null && admits(items, place.node());
    }

    private static boolean admits(Selector selector, Node node) {
        return selector.admits(StreamSupport.stream(node.getLabels().spliterator(), false).map(Label::name).toList());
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
