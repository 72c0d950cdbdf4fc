/**
 * The part of ccd-sync that runs inside Neo4j: a feed of what each transaction touched, and the
 * {@code ccd.*} procedures. It detects nothing, writes nothing and opens no connection; the daemon
 * comes to it over Bolt.
 */
package ccdsync.plugin;
