package generate

import "strings"

// sampleDomains are the communities of the sample: each is a business domain
// and the things its services look after.
var sampleDomains = []struct{ name, subjects string }{
	{"payments", "card wallet invoice refund payout ledger tax currency dispute receipt"},
	{"catalog", "product price brand category variant review photo bundle supplier"},
	{"shipping", "parcel carrier route label customs tracking pickup locker"},
	{"identity", "login session token profile consent role passkey"},
	{"search", "query index ranking synonym facet spelling suggestion"},
	{"warehouse", "stock shelf picking packing return forecast"},
	{"marketing", "campaign coupon newsletter audience referral banner"},
	{"support", "ticket chat survey article escalation"},
}

var sampleRoles = []string{"api", "db", "worker", "cache", "queue"}

// sampleBridges are services that are tied equally to several domains.
var sampleBridges = []struct {
	name    string
	domains []int
}{
	{"checkout", []int{0, 1}},
	{"delivery-promise", []int{2, 5}},
	{"fraud-check", []int{0, 3}},
	{"recommendations", []int{4, 6}},
	{"where-is-my-order", []int{2, 7}},
	{"audit-log", []int{0, 1, 2, 3, 4, 5, 6, 7}},
}

// Sample returns the demo's network: the calls between the 296 services of an
// imaginary shop, with names such as "payments-refund-api". Eight domains are
// its communities, and six services, such as "checkout", bridge them.
func Sample() Network {
	const (
		innerDegree = 7   // besides the ties among one subject's services
		strayCalls  = 110 // between domains
		bridgeTies  = 2   // to each of a bridge's domains
	)
	rng := newRand(1)
	var n Network
	linked := map[[2]int]bool{}
	link := func(a, b int) {
		if pair := [2]int{min(a, b), max(a, b)}; a != b && !linked[pair] {
			linked[pair] = true
			n.link(a, b)
		}
	}
	add := func(name string, group int) int {
		n.Names = append(n.Names, name)
		return n.addNode(group)
	}

	first := []int{0} // domain d holds the nodes from first[d] to first[d+1]
	for d, domain := range sampleDomains {
		for subject := range strings.FieldsSeq(domain.subjects) {
			api := n.N
			for _, role := range sampleRoles {
				link(api, add(domain.name+"-"+subject+"-"+role, d))
			}
		}
		for node := first[d]; node < n.N; node++ {
			for _, other := range distinct(rng, (innerDegree+node%2)/2, n.N-first[d]) {
				link(node, first[d]+other)
			}
		}
		first = append(first, n.N)
	}
	for range strayCalls {
		link(rng.IntN(n.N), rng.IntN(n.N))
	}
	for _, bridge := range sampleBridges {
		node := add(bridge.name, NoGroup)
		for _, d := range bridge.domains {
			for _, subject := range distinct(rng, bridgeTies, (first[d+1]-first[d])/len(sampleRoles)) {
				link(node, first[d]+subject*len(sampleRoles))
			}
		}
	}
	return n
}
