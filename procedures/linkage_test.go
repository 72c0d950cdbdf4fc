package procedures

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const (
	library = `package org.sample;
public class Library {
	public static int count;
	public Library(long size) { }
	public static CharSequence name(int id) { return ""; }
	public interface Cursor { boolean next(); }
}`
	libraryUser = `package ccdsync.plugin;
import org.sample.Library;
public class User {
	static class Nested { boolean use(Library.Cursor cursor) { return cursor.next(); } }
	Object use() { return Library.count > 0.5 ? new Library(1L << 40) : Library.name(1); }
	public static void main(String[] arguments) {
		System.out.print(Linkage.problem(() -> java.util.List.of(User.class)));
	}
}`
)

// A small class is compiled against one version of a library, and then checked against others.
func TestAServerWhoseInternalsDifferIsFoundOutBeforehand(t *testing.T) {
	if testing.Short() {
		t.Skip("needs a Java compiler")
	}
	dir := t.TempDir()
	compile := func(name, source string, more ...string) {
		file := filepath.Join(dir, name)
		if err := os.WriteFile(file, []byte(source), 0o600); err != nil {
			t.Fatal(err)
		}
		mustRun(t, "javac", append([]string{"-J-XX:TieredStopAtLevel=1", "-cp", dir, "-d", dir, file}, more...)...)
	}
	compile("Library.java", library)
	compile("User.java", libraryUser, "src/main/java/ccdsync/plugin/Linkage.java")
	for _, c := range []struct{ from, to, want string }{
		{"boolean next();", "boolean next(); void reset();", "null"},
		{"CharSequence name", "String name", "Library.name"},
		{"name(int id)", "name(long id)", "Library.name"},
		{"long size", "int size", "Library.<init>"},
		{"int count", "long count", "Library.count"},
		{"boolean next();", "", "Cursor.next"},
		{"interface Cursor { boolean", "abstract static class Cursor { public abstract boolean", "Cursor.next"},
	} {
		compile("Library.java", strings.Replace(library, c.from, c.to, 1))
		if got := mustRun(t, "java", "-cp", dir, "ccdsync.plugin.User"); !strings.HasSuffix(got, c.want) {
			t.Errorf("with %q for %q the check gave %s", c.to, c.from, got)
		}
	}
}
