package ccdsync.plugin;

import java.lang.reflect.Array;
import java.nio.charset.StandardCharsets;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.neo4j.values.storable.Value;

/** Packs numbers and property values into bytes. The daemon's package {@code packed} defines the format. */
final class Packer {
    static final int NULL = 0;
    static final int FALSE = 1;
    static final int TRUE = 2;
    static final int INTEGER = 3;
    static final int FLOAT = 4;
    static final int TEXT = 5;
    static final int INTEGERS = 6;
    static final int TIME = 7;
    private static final int DATE = 8;
    private static final int OTHER = 9;

    private static final int MAX_VARINT = 10;
    /** How much of a list is shown in a message. */
    private static final int SHOWN = 10;

    private byte[] bytes = new byte[1024];
    private int size;

    int size() {
        return size;
    }

    /** Returns what has been packed, and starts afresh. */
    byte[] take() {
        byte[] taken = Arrays.copyOf(bytes, size);
        size = 0;
        return taken;
    }

    void unsigned(long number) {
        reserve(MAX_VARINT);
        long rest = number;
        for (; (rest & ~0x7fL) != 0; rest >>>= 7) {
            bytes[size++] = (byte) (rest | 0x80);
        }
        bytes[size++] = (byte) rest;
    }

    void signed(long number) {
        unsigned(number << 1 ^ number >> 63);
    }

    /** Takes null for a value that is missing. */
    void values(Value[] values) {
        for (Value value : values) {
            value(value == null ? null : value.asObject());
        }
    }

    private void value(Object value) {
        if (value == null) {
            unsigned(NULL);
        } else if (value instanceof Boolean flag) {
            unsigned(flag ? TRUE : FALSE);
        } else if (value instanceof Double || value instanceof Float) {
            unsigned(FLOAT);
            unsigned(Long.reverseBytes(Double.doubleToRawLongBits(((Number) value).doubleValue())));
        } else if (value instanceof Number number) {
            unsigned(INTEGER);
            signed(number.longValue());
        } else if (value instanceof String || value instanceof Character) {
            text(TEXT, value.toString());
        } else if (value instanceof long[] numbers) {
            unsigned(INTEGERS);
            unsigned(numbers.length);
            Arrays.stream(numbers).forEach(this::signed);
        } else {
            rareValue(value);
        }
    }

    private void rareValue(Object value) {
        if (value instanceof ZonedDateTime time) {
            unsigned(TIME);
            signed(time.toEpochSecond());
            unsigned(time.getNano());
        } else if (value instanceof LocalDateTime time) {
            rareValue(time.atZone(ZoneOffset.UTC));
        } else if (value instanceof LocalDate date) {
            unsigned(DATE);
            signed(date.toEpochDay());
        } else if (value.getClass().isArray()) {
            text(OTHER, IntStream.range(0, Math.min(Array.getLength(value), SHOWN))
                    .mapToObj(i -> Array.get(value, i)).toList().toString());
        } else {
            text(OTHER, value.toString());
        }
    }

    private void text(int kind, String text) {
        byte[] encoded = text.getBytes(StandardCharsets.UTF_8);
        unsigned(kind);
        unsigned(encoded.length);
        reserve(encoded.length);
        System.arraycopy(encoded, 0, bytes, size, encoded.length);
        size += encoded.length;
    }

    private void reserve(int more) {
        if (size + more > bytes.length) {
            bytes = Arrays.copyOf(bytes, 2 * (size + more));
        }
    }
}
