package web

import "testing"

func TestNoPartOfACellIsAFormula(t *testing.T) {
	for cell, want := range map[string]string{
		"a;=1+1": "a;'=1+1", "a\t@b; +c": "a\t'@b;' +c", "a\r\n-1": "a\r\n'-1", "\t=1": "\t'=1", `a;"=1`: `a;'"=1`,
		"=a;=b": "'=a;'=b", "a;b": "a;b", "a-b=c": "a-b=c", "-12.5": "-12.5",
	} {
		if got := inert(cell); got != want {
			t.Errorf("%q became %q, want %q", cell, got, want)
		}
	}
}
