package ccdsync.plugin;

import java.lang.reflect.Array;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.time.ZonedDateTime;
import java.util.Arrays;
import java.util.Base64;
import java.util.HexFormat;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import org.neo4j.graphdb.Node;

/** A value of one of the properties in scope.match, as the daemon's package match compares it. */
record Value(String property, String text) {
    private static final Pattern SURROUNDING_SPACE = Pattern.compile("^\\p{IsWhite_Space}++|\\p{IsWhite_Space}++$");
    private static final int HASH_BYTES = 12;

    /** Returns those that a node has in some properties. */
    static Set<Value> of(Node node, List<String> properties) {
        Set<Value> values = new LinkedHashSet<>();
        for (String property : properties) {
            add(values, property, node.getProperty(property, ""));
        }
        return values;
    }

    private static void add(Set<Value> values, String property, Object stored) {
        if (stored.getClass().isArray() && !(stored instanceof byte[])) {
            for (int i = 0; i < Array.getLength(stored); i++) {
                add(values, property, Array.get(stored, i));
            }
            return;
        }
        StringBuilder text = new StringBuilder();
        SURROUNDING_SPACE.matcher(spell(stored)).replaceAll("").codePoints()
                .forEach(c -> text.appendCodePoint(Character.toLowerCase(Character.toUpperCase(c))));
        if (!text.isEmpty()) {
            values.add(new Value(property, text.toString()));
        }
    }

    private static String spell(Object stored) {
        if (stored instanceof byte[] bytes) {
            return HexFormat.of().formatHex(bytes);
        }
        if (stored instanceof Double || stored instanceof Float) {
            double number = ((Number) stored).doubleValue();
            return Double.isFinite(number) ? BigDecimal.valueOf(number).stripTrailingZeros().toPlainString() : "";
        }
        return (stored instanceof ZonedDateTime time ? time.toInstant() : stored).toString();
    }

    /** Returns the key that the daemon knows it by. */
    String key() {
        try {
            byte[] hash = MessageDigest.getInstance("SHA-256").digest(text.getBytes(StandardCharsets.UTF_8));
            return "value:" + property + ":" + Base64.getUrlEncoder().encodeToString(Arrays.copyOf(hash, HASH_BYTES));
        } catch (NoSuchAlgorithmException everyJavaHasIt) {
            throw new IllegalStateException(everyJavaHasIt);
        }
    }
}
