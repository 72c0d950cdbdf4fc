package main

import (
	"regexp"
	"strconv"
	"strings"
)

// secretPatterns match the arguments that may hold a secret, and capture the part that is safe to show.
var secretPatterns = []*regexp.Regexp{
	regexp.MustCompile(`(?s)^(-\pL).+`), // -pSECRET, as mysql takes it
	regexp.MustCompile(`(?is)^(-{2,}[\w-]*?(?:password|token)).+`),
	regexp.MustCompile(`(?s)^([^=]*=).+`),    // NEO4J_PASSWORD=SECRET, after the command's name
	regexp.MustCompile(`(?s)^(\w[\w+]*:).+`), // an address, or user:password
}

// hideSecrets shortens the arguments that a complaint about the command line repeats.
func hideSecrets(message string, args []string) string {
	for _, arg := range args {
		for _, pattern := range secretPatterns {
			m := pattern.FindStringSubmatch(arg)
			if m == nil || strings.HasPrefix(arg, m[1]+"-file") {
				continue
			}
			quoted := strconv.Quote(arg)
			for _, shown := range []string{quoted[1 : len(quoted)-1], arg} {
				message = strings.ReplaceAll(message, " "+shown, " "+m[1]+"…")
				message = strings.ReplaceAll(message, `"`+shown, `"`+m[1]+"…")
			}
			break
		}
	}
	return message
}
