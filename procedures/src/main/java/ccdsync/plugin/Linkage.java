package ccdsync.plugin;

import java.io.DataInputStream;
import java.io.IOException;
import java.lang.invoke.MethodType;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;

/**
 * Tells beforehand whether a class can run on this server.
 *
 * <p>The plugin is compiled against one version of Neo4j, whose internal methods may differ in the
 * next, if only in the type of a result. Java would find that out in the middle of a write. A class
 * file lists all that its code uses, so this looks up each entry of that list.
 */
final class Linkage {
    // The kinds of entry, from section 4.4 of the Java Virtual Machine Specification.
    private static final int TEXT = 1;
    private static final int LONG = 5;
    private static final int DOUBLE = 6;
    private static final int FIELD = 9;
    private static final int INTERFACE_METHOD = 11;
    /** The bytes that each other kind takes. */
    private static final int[] SIZES = {0, 0, 0, 4, 4, 8, 8, 2, 2, 4, 4, 4, 4, 0, 0, 3, 2, 4, 4, 2, 2};

    /** An entry is a text, or refers to one or two others. */
    private record Entry(int kind, String text, int first, int second) { }

    private Linkage() { }

    /**
     * Says why some classes do not load, or what they or their nested classes use of libraries and would not find.
     * It is null if all is well.
     */
    static String problem(Supplier<List<Class<?>>> classes) {
        try {
            for (Class<?> outer : classes.get()) {
                for (Class<?> user : outer.getNestMembers()) {
                    check(entriesOf(user), user.getClassLoader());
                }
            }
            return null;
        } catch (IOException | ReflectiveOperationException | LinkageError | RuntimeException otherServer) {
            return otherServer.toString();
        }
    }

    private static Entry[] entriesOf(Class<?> user) throws IOException {
        String file = "/" + user.getName().replace('.', '/') + ".class";
        try (DataInputStream in = new DataInputStream(user.getResourceAsStream(file))) {
            in.skipNBytes(Long.BYTES); // the mark of a class file, and its version
            Entry[] entries = new Entry[in.readUnsignedShort()];
            for (int i = 1; i < entries.length; i++) {
                int kind = in.readUnsignedByte();
                if (kind == TEXT) {
                    entries[i] = new Entry(kind, in.readUTF(), 0, 0);
                    continue;
                }
                int first = in.readUnsignedShort();
                int second = SIZES[kind] >= 4 ? in.readUnsignedShort() : 0;
                in.skipNBytes(SIZES[kind] - (SIZES[kind] >= 4 ? 4 : 2));
                entries[i] = new Entry(kind, null, first, second);
                i += kind == LONG || kind == DOUBLE ? 1 : 0;
            }
            return entries;
        }
    }

    private static void check(Entry[] entries, ClassLoader loader) throws ReflectiveOperationException {
        for (Entry use : entries) {
            if (use == null || use.kind() < FIELD || use.kind() > INTERFACE_METHOD) {
                continue;
            }
            String owner = entries[entries[use.first()].first()].text().replace('/', '.');
            String name = entries[entries[use.second()].first()].text();
            String type = entries[entries[use.second()].second()].text();
            if (owner.startsWith("org.") && !has(Class.forName(owner, false, loader), use.kind(), name, type)) {
                throw new NoSuchMethodException(owner + "." + name);
            }
        }
    }

    private static boolean has(Class<?> owner, int kind, String name, String type) throws NoSuchFieldException {
        if (kind == FIELD) {
            return owner.getField(name).getType().descriptorString().equals(type);
        }
        if (name.equals("<init>")) {
            return Arrays.stream(owner.getConstructors()).anyMatch(c -> is(type, void.class, c.getParameterTypes()));
        }
        return owner.isInterface() == (kind == INTERFACE_METHOD) && Arrays.stream(owner.getMethods())
                .anyMatch(m -> m.getName().equals(name) && is(type, m.getReturnType(), m.getParameterTypes()));
    }

    private static boolean is(String type, Class<?> result, Class<?>[] parameters) {
        return MethodType.methodType(result, parameters).descriptorString().equals(type);
    }
}
