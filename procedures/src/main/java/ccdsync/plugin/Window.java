package ccdsync.plugin;

import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeParseException;
import org.neo4j.graphdb.Relationship;

/** A job's time window as of now. It reads times as the daemon does. */
final class Window {
    /** A smaller number is in seconds. */
    private static final double LEAST_MILLIS = 1e11;
    private static final DateTimeFormatter TEXT =
            DateTimeFormatter.ofPattern("uuuu-MM-dd['T'HH:mm[:ss][XXX][XX][X]]");

    private final String key;
    private final long start;

    Window(Job job) {
        Long length = job.number("windowMs");
        key = length == null ? null : job.text("time");
        start = length == null ? 0 : System.currentTimeMillis() - length;
    }

    /** Tells whether a relationship is recent enough, or has no time. One that cannot be read does not count. */
    boolean holds(Relationship relationship) {
        Object time = key == null ? null : relationship.getProperty(key, null);
        return time == null || millis(time) > start;
    }

    /** Returns Unix milliseconds, or NaN. A time without a zone is in UTC, and a date stands for the end of its day. */
    private static double millis(Object value) {
        double number = Scope.number(value);
        if (Math.abs(number) < 1000 * LEAST_MILLIS) {
            return Math.abs(number) < LEAST_MILLIS ? 1000 * number : number;
        }
        if (value instanceof ZonedDateTime time) {
            return 1000.0 * time.toEpochSecond() + time.getNano() / 1e6;
        }
        if (value instanceof LocalDateTime time) {
            return millis(time.atZone(ZoneOffset.UTC));
        }
        if (value instanceof LocalDate day) {
            return millis(day.plusDays(1).atStartOfDay());
        }
        return value instanceof String text ? millisOfText(text) : Double.NaN;
    }

    private static double millisOfText(String text) {
        // Parts of a second, and the name of a zone after its offset, make no difference here.
        String plain = text.strip().replaceFirst(" ", "T").replaceAll("[.,]\\d+|\\[.*", "");
        try {
            return millis(TEXT.parseBest(plain, ZonedDateTime::from, LocalDateTime::from, LocalDate::from));
        } catch (DateTimeParseException unreadable) {
            return Double.NaN;
        }
    }
}
