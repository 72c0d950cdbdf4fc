package ccdsync.plugin;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.neo4j.graphdb.Node;
import org.neo4j.procedure.TerminationGuard;

/** Sums a node's relationships by the community that they lead to, directly or through items. */
public final class Ties {
    /** A tie is followed through at most this many items in a row, as from an order by a product to another order. */
    private static final int MAX_ITEMS = 3;

    /**
     * A row of ccd.explain. {@code own} marks the node's own community. {@code ownGamma} and
     * {@code reason} are the node's, and so the same in each row. {@code items} are those of
     * the node's items that lead to the community.
     */
    public record Tie(
            long community, double weight, double share, long relationships, boolean own,
            Double ownGamma, String reason, List<Node> items) { }

    private static final class Sum {
        private double weight;
        private long relationships;
        private final Map<Node, Double> items = new LinkedHashMap<>();

        /** Returns the items, the strongest tie first. */
        List<Node> sortedItems() {
            List<Node> sorted = new ArrayList<>(items.keySet());
            sorted.sort(Comparator.comparing(items::get, Comparator.reverseOrder()));
            return sorted;
        }
    }

    private final Node node;
    private final Scope scope;
    private final TerminationGuard guard;

    private Ties(Node node, Job job, TerminationGuard guard) {
        this.node = node;
        this.scope = new Scope(job, node);
        this.guard = guard;
    }

    /** Returns the node's ties, strongest first. */
    static List<Tie> of(Node node, Job job, TerminationGuard guard) {
        Map<Long, Sum> sums = new Ties(node, job, guard).sum();
        double total = sums.values().stream().mapToDouble(sum -> sum.weight).sum();
        Object own = node.getProperty(job.key("Community"), null);
        Double ownGamma = LabelProcedures.real(node.getProperty(job.key("OwnGamma"), null));
        String reason = LabelProcedures.text(node.getProperty(job.key("Reason"), null));
        List<Tie> ties = new ArrayList<>();
        sums.forEach((id, sum) -> ties.add(new Tie(id, sum.weight, sum.weight / total, sum.relationships,
                id.equals(own), ownGamma, reason, sum.sortedItems())));
        ties.sort(Comparator.comparingDouble(Tie::weight).reversed().thenComparingLong(Tie::community));
        return ties;
    }

    private Map<Long, Sum> sum() {
        Map<Long, Sum> sums = new HashMap<>();
        Map<Node, Map<Long, Double>> sharesOfItems = new HashMap<>();
        for (Scope.Link link : scope.links(node)) {
            Long direct = scope.community(link.other());
            Map<Long, Double> shares =
                    direct != null ? Map.of(direct, 1.0) : sharesOfItems.computeIfAbsent(link.other(), this::spread);
            shares.forEach((id, share) -> {
                Sum sum = sums.computeIfAbsent(id, unused -> new Sum());
                sum.weight += share * link.weight();
                sum.relationships++;
                if (direct == null) {
                    sum.items.merge(link.other(), share * link.weight(), Double::sum);
                }
            });
        }
        return sums;
    }

    /**
     * Returns the share of a tie to an item that reaches each community. An item passes on what it gets
     * to its other neighbours, in proportion to their weights. What reaches no member is lost.
     */
    private Map<Long, Double> spread(Node item) {
        Map<Long, Double> shares = new HashMap<>();
        Set<Node> passed = new HashSet<>(Set.of(node));
        Map<Node, Double> reached = Map.of(item, 1.0);
        for (int step = 0; step < MAX_ITEMS; step++) {
            passed.addAll(reached.keySet());
            Map<Node, Double> next = new HashMap<>();
            reached.forEach((from, share) -> {
                guard.check();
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
