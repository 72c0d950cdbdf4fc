package generate

import (
	"fmt"
	"math/rand/v2"
)

// Sharing is a network of members and the items that they have. The members come
// first, and each edge leads from one to an item.
type Sharing struct {
	Network
	Members int
	// Kinds has a label for each node, such as Customer or Card.
	Kinds []string
}

func (s *Sharing) add(kind string, group int) int {
	s.Kinds, s.Names = append(s.Kinds, kind), append(s.Names, fmt.Sprint(kind, "-", s.N))
	return s.addNode(group)
}

// Shoppers returns groups of 100 people, each group with 100 products. A person buys six times: 65
// times in 100 from their own group, and the k-th product there in proportion to 1/k.
// Each of five more products is bought by three people in ten.
func Shoppers(groups int, seed int64) Sharing {
	const size, purchases, loyalty, staples, reach = 100, 6, 0.65, 5, 0.3
	rng, s := newRand(seed), Sharing{Members: groups * size}
	for _, kind := range []string{"Person", "Product"} {
		for i := range s.Members {
			s.add(kind, i/size)
		}
	}
	for person := range s.Members {
		bought := map[int]bool{}
		for range purchases {
			group := person / size
			if rng.Float64() > loyalty {
				group = rng.IntN(groups)
			}
			if product := s.Members + group*size + byRank(rng, size); !bought[product] {
				bought[product] = true
				s.link(person, product)
			}
		}
	}
	for range staples {
		staple := s.add("Product", NoGroup)
		s.linkSome(rng, staple, 0, s.Members, reach)
	}
	for k, e := range s.Edges {
		s.Edges[k] = [2]int32{min(e[0], e[1]), max(e[0], e[1])}
	}
	return s
}

// byRank draws a number k below limit in proportion to 1/(k+1).
func byRank(rng *rand.Rand, limit int) int {
	for {
		if k := rng.IntN(limit); rng.IntN(k+1) == 0 {
			return k
		}
	}
}

// Bank returns customers who each have a card, a phone and an address. In a ring, of 4 to 10 customers,
// each also has one of those of an earlier member. Of the others, one in ten shares the address of just one
// more. A tenth of all the customers also have one placeholder phone, which is the last node.
func Bank(customers, rings int, seed int64) Sharing {
	kinds := []string{"Card", "Phone", "Address"}
	rng, s := newRand(seed), Sharing{Members: customers}
	for range customers {
		s.add("Customer", NoGroup)
	}
	for customer := range customers {
		for _, kind := range kinds {
			s.link(customer, s.add(kind, NoGroup))
		}
	}
	itemOf := func(customer, kind int) int { return customers + customer*len(kinds) + kind }
	order := rng.Perm(customers)
	for ring := range rings {
		members := order[:min(4+rng.IntN(7), len(order))]
		for k, customer := range members {
			if s.Truth[customer] = ring; k > 0 {
				s.link(customer, itemOf(members[rng.IntN(k)], rng.IntN(len(kinds))))
			}
		}
		order = order[len(members):]
	}
	for k := 0; k+1 < len(order)/10; k += 2 {
		s.link(order[k], itemOf(order[k+1], len(kinds)-1))
	}
	placeholder := s.add("Phone", NoGroup)
	for _, customer := range rng.Perm(customers)[:customers/10] {
		s.link(customer, placeholder)
	}
	return s
}
