package ccdsync.plugin;

/**
 * Makes a tie to a popular node or item count for less, by the rule in the engine's damping.go.
 * {@code members} is the rounded size of the part that the daemon went by, or 0 if it does not damp.
 */
record Damping(long members) {
    private static final double LEAST = 0.1 / Math.log(2);

    static Damping of(Job job, String part) {
        int at = job.texts("dampedParts").indexOf(part);
        return new Damping(at >= 0 && job.properties().get("dampedAmong") instanceof long[] sizes && at < sizes.length
                ? sizes[at] : 0);
    }

    boolean applies() {
        return members > 0;
    }

    /** Returns the factor of a tie whose popular end has so many neighbours. */
    double factor(long neighbours) {
        return Math.max(magnitude(members) - magnitude(neighbours), LEAST) / Math.max(magnitude(members) - 1, LEAST);
    }

    /** Returns the exponent of the nearest power of two, and at least 1. */
    private static int magnitude(long count) {
        return Math.max((Long.SIZE - Long.numberOfLeadingZeros(count * count)) / 2, 1);
    }
}
