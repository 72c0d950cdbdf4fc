// Package procedures holds no Go code of its own. Its tests run the Java
// plugin beside it inside real Neo4j servers, and the Cypher in the docs.
package procedures
