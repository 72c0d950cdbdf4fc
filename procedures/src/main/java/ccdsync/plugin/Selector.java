package ccdsync.plugin;

import java.util.Collection;
import java.util.Collections;
import java.util.List;

/** Picks nodes as the daemon's Selector does: by one of anyOf, unless that is empty, and none of noneOf. */
record Selector(List<String> anyOf, List<String> noneOf) {
    boolean admits(Collection<String> labels) {
        return (anyOf.isEmpty() || !Collections.disjoint(labels, anyOf)) && Collections.disjoint(labels, noneOf);
    }
}
