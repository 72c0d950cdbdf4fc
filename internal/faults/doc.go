// Package faults holds the tests behind docs/troubleshooting.md. They run the real
// binary, as real processes, against a real Neo4j behind a loopback proxy, and
// break one of the four at a time.
//
// Each ends with the same judgement: the user's data is what the user wrote,
// the labels are the planted communities, and no community has changed its id
// or shared it.
//
//	CCD_SEED=7       another random history
//	CCD_KILLS=100    the number of kills in TestLongKills
//	CCD_SOAK=5m      the length of TestSoak, which needs -tags soak
//	CCD_BINARY=PATH  test that binary instead of building one
package faults
