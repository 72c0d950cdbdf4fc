package ccdsync.plugin;

import java.nio.charset.StandardCharsets;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.ZoneId;
import org.neo4j.values.storable.Value;
import org.neo4j.values.storable.Values;

/** Takes apart what the daemon has packed in the format of {@link Packer}. */
final class Unpacker {
    /** The zone that a time in UTC has when it comes from the daemon as a parameter. */
    private static final ZoneId UTC = ZoneId.of("UTC");

    private final byte[] bytes;
    private int at;

    Unpacker(byte[] bytes) {
        if (bytes == null) {
            throw malformed();
        }
        this.bytes = bytes;
    }

    private static Refusal malformed() {
        return new Refusal("data must be bytes that a ccd-sync daemon has packed.");
    }

    boolean more() {
        return at < bytes.length;
    }

    long unsigned() {
        long number = 0;
        for (int shift = 0; shift < Long.SIZE && more(); shift += 7) {
            byte next = bytes[at++];
            number |= (next & 0x7fL) << shift;
            if (next >= 0) {
                return number;
            }
        }
        throw malformed();
    }

    long signed() {
        long number = unsigned();
        return number >>> 1 ^ -(number & 1);
    }

    /** Reads a number from 0 up to a limit, which it may equal. */
    int atMost(int limit) {
        long number = unsigned();
        if (number < 0 || number > limit) {
            throw malformed();
        }
        return (int) number;
    }

    /** Reads that of a text or a list, which takes at least as many bytes. */
    private int length() {
        int length = atMost(bytes.length);
        if (length > bytes.length - at) {
            throw malformed();
        }
        return length;
    }

    String text() {
        int length = length();
        at += length;
        return new String(bytes, at - length, length, StandardCharsets.UTF_8);
    }

    /** Gives NO_VALUE for null. */
    Value value() {
        return switch (atMost(Packer.TIME)) {
            case Packer.NULL -> Values.NO_VALUE;
            case Packer.FALSE -> Values.booleanValue(false);
            case Packer.TRUE -> Values.booleanValue(true);
            case Packer.INTEGER -> Values.longValue(signed());
            case Packer.FLOAT -> Values.doubleValue(Double.longBitsToDouble(Long.reverseBytes(unsigned())));
            case Packer.TEXT -> Values.of(text());
            case Packer.INTEGERS -> integers();
            default -> time();
        };
    }

    private Value time() {
        try {
            return Values.temporalValue(Instant.ofEpochSecond(signed(), atMost(999_999_999)).atZone(UTC));
        } catch (DateTimeException outOfRange) {
            throw malformed();
        }
    }

    private Value integers() {
        long[] numbers = new long[length()];
        for (int i = 0; i < numbers.length; i++) {
            numbers[i] = signed();
        }
        return Values.longArray(numbers);
    }
}
