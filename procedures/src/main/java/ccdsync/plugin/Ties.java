package ccdsync.plugin;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.neo4j.graphdb.Node;

/** Sums a node's relationships by the community that they lead to, directly or through items. */
public final class Ties {
    /** A tie is followed through at most this many items in a row, as from an order by a product to another order. */
    private static final int MAX_ITEMS = 3;

    /**
     * A row of ccd.explain. {@code own} marks the node's own community. {@code ownGamma} and
     * {@code reason} are the node's, and so the same in each row. {@code items} and {@code values}
     * are those of the node's that lead to the community.
     */
    public record Tie(
            long community, double weight, double share, long relationships, boolean own,
            Double ownGamma, String reason, List<Node> items, List<Map<String, Object>> values) { }

    private static final class Sum {
        private double weight;
        private long relationships;
        private final Map<Place, Double> through = new LinkedHashMap<>();

        /** Returns the items and the values, the strongest tie first. */
        private Stream<Place> sorted() {
            return through.keySet().stream().sorted(Comparator.comparing(through::get, Comparator.reverseOrder()));
        }

        List<Node> items() {
            return sorted().map(Place::node).filter(Objects::nonNull).toList();
        }

        List<Map<String, Object>> values() {
            return sorted().map(Place::value).filter(Objects::nonNull)
                    .map(value -> Map.<String, Object>of("property", value.property(), "value", value.text())).toList();
        }
    }

    private final Place start;
    private final Scope scope;

    private Ties(Node node, Scope scope) {
        this.start = Place.of(node);
        this.scope = scope;
    }

    /** Returns the node's ties, strongest first. */
    static List<Tie> of(Node node, Job job, Scope scope) {
        Map<Long, Sum> sums = new Ties(node, scope).sum();
        double total = sums.values().stream().mapToDouble(sum -> sum.weight).sum();
        Object own = node.getProperty(job.key("Community"), null);
        Double ownGamma = LabelProcedures.real(node.getProperty(job.key("OwnGamma"), null));
        String reason = LabelProcedures.text(node.getProperty(job.key("Reason"), null));
        List<Tie> ties = new ArrayList<>();
        sums.forEach((id, sum) -> ties.add(new Tie(id, sum.weight, sum.weight / total, sum.relationships,
                id.equals(own), ownGamma, reason, sum.items(), sum.values())));
        ties.sort(Comparator.comparingDouble(Tie::weight).reversed().thenComparingLong(Tie::community));
        return ties;
    }

    private Map<Long, Sum> sum() {
        Map<Long, Sum> sums = new HashMap<>();
        Map<Place, Map<Long, Double>> sharesOfItems = new HashMap<>();
        for (Scope.Link link : scope.links(start)) {
            Long direct = scope.community(link.other());
            Map<Long, Double> shares =
                    direct != null ? Map.of(direct, 1.0) : sharesOfItems.computeIfAbsent(link.other(), this::spread);
            shares.forEach((id, share) -> {
                Sum sum = sums.computeIfAbsent(id, unused -> new Sum());
                sum.weight += share * link.weight();
                sum.relationships++;
                if (direct == null) {
                    sum.through.merge(link.other(), share * link.weight(), Double::sum);
                }
            });
        }
        return sums;
    }

    /**
     * Returns the share of a tie to an item that reaches each community. An item passes on what it gets
     * to its other neighbours, in proportion to their weights. What reaches no member is lost.
     */
    private Map<Long, Double> spread(Place item) {
        Map<Long, Double> shares = new HashMap<>();
        Set<Place> passed = new HashSet<>(Set.of(start));
        Map<Place, Double> reached = Map.of(item, 1.0);
        for (int step = 0; step < MAX_ITEMS; step++) {
            passed.addAll(reached.keySet());
            Map<Place, Double> next = new HashMap<>();
            reached.forEach((from, share) -> {
                List<Scope.Link> onward = scope.links(from).stream().filter(l -> !passed.contains(l.other())).toList();
                double total = onward.stream().mapToDouble(Scope.Link::weight).sum();
                for (Scope.Link link : onward) {
                    Long id = scope.community(link.other());
                    if (id != null) {
                        shares.merge(id, share * link.weight() / total, Double::sum);
                    } else {
                        next.merge(link.other(), share * link.weight() / total, Double::sum);
                    }
                }
            });
            reached = next;
        }
        return shares;
    }
}
