package label

import (
	"regexp"
	"strings"
)

// LCSC and TME print KEY:VALUE pairs of their own, with no lot code.
var (
	lcscStart    = regexp.MustCompile(`(?i)^\{(.*,)?"?pm"?:`)
	lcscMeanings = []meaning{{"PM", number}, {"PC", otherNumber}, {"QTY", quantity}, {"ON", order}, {"PBN", delivery}}
	tmeStart     = regexp.MustCompile(`(?i)^QTY:[0-9]+ PN:`)
	tmeMeanings  = []meaning{
		{"MPN", number}, {"PN", otherNumber}, {"QTY", quantity}, {"CPO", order}, {"PO", order}, {"PO", delivery},
		{"COO", origin}, {"MFR", supplier},
	}
)

func splitLCSC(text string) (map[string]string, error) {
	return splitPairs(strings.Split(strings.Trim(text, "{}"), ","), lcscMeanings)
}

func splitTME(text string) (map[string]string, error) {
	return splitPairs(strings.Fields(text), tmeMeanings)
}

func splitPairs(pairs []string, meanings []meaning) (map[string]string, error) {
	values := map[string]string{}
	for _, pair := range pairs {
		key, value, _ := strings.Cut(pair, ":")
		if err := put(values, meanings, strings.ToUpper(strings.Trim(key, ` "`)), strings.Trim(value, ` "`)); err != nil {
			return nil, err
		}
	}
	return values, nil
}
