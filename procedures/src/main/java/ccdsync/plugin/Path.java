package ccdsync.plugin;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.neo4j.graphdb.Node;

/** Finds the shortest chain of ties between two nodes, as the daemon's package ties does. */
public final class Path {
    private static final int MOST_STEPS = 12;
    private static final int MOST_SEEN = 100_000;

    /** A row of ccd.path. It has either a node, or a matched property and its value. */
    public record Step(long step, Node node, String property, String value) { }

    /** What has been reached from one end. */
    private static final class Side {
        /** Leads from each place towards the end. */
        private final Map<Place, Place> back = new HashMap<>();
        private List<Place> rim;

        Side(Place end) {
            back.put(end, null);
            rim = List.of(end);
        }

        void widen(Scope scope) {
            scope.findHolders(rim);
            List<Place> next = new ArrayList<>();
            for (Place place : rim) {
                for (Scope.Link link : scope.undampedLinks(place)) {
                    if (!back.containsKey(link.other())) {
                        back.put(link.other(), place);
                        next.add(link.other());
                    }
                }
            }
            next.sort(Place.ORDER);
            rim = next;
        }

        List<Place> trace(Place from) {
            List<Place> places = new ArrayList<>();
            for (Place place = from; place != null; place = back.get(place)) {
                places.add(place);
            }
            return places;
        }
    }

    private Path() { }

    /** Returns no steps if there is no chain within the bound, or either node is not in scope. */
    static List<Step> between(Node from, Node to, Scope scope) {
        if (!scope.has(from) || !scope.has(to)) {
            return List.of();
        }
        List<Place> places = from.equals(to) ? List.of(Place.of(from)) : search(Place.of(from), Place.of(to), scope);
        List<Step> steps = new ArrayList<>();
        for (Place place : places) {
            Value value = place.value() == null ? new Value(null, null) : place.value();
            steps.add(new Step(steps.size(), place.node(), value.property(), value.text()));
        }
        return steps;
    }

    private static List<Place> search(Place from, Place to, Scope scope) {
        Side[] sides = {new Side(from), new Side(to)};
        for (int step = 0; step < MOST_STEPS && !sides[step % 2].rim.isEmpty(); step++) {
            Side side = sides[step % 2];
            side.widen(scope);
            for (Place place : side.rim) {
                if (sides[1 - step % 2].back.containsKey(place)) {
                    List<Place> places = sides[0].trace(place);
                    Collections.reverse(places);
                    places.addAll(sides[1].trace(sides[1].back.get(place)));
                    return places;
                }
            }
            if (sides[0].back.size() + sides[1].back.size() > MOST_SEEN) {
                throw new Refusal("No path was found among the nearest %d nodes and values. Set scope.max_degree if "
                        + "hubs lie between the two.", MOST_SEEN);
            }
        }
        return List.of();
    }
}
