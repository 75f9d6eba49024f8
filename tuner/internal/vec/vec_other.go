//go:build !amd64

package vec

var (
	eliminate = eliminateGo
	distances = distancesGo
	spreads   = spreadsGo
	matern    = maternGo
)
