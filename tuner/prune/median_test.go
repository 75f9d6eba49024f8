package prune

import "testing"

func TestMedianRule(t *testing.T) {
	rule := mustRule(t, Config{Steps: fullRun, Method: methodMedian})
	for floor, want := range map[float64]int{2.9: 0, 3: 0, 3.1: 1} {
		if got := stoppedAt(rule, descent(floor), descents(1, 2, 3, 4, 50)); got != want {
			t.Errorf("floor %v stopped at step %d, want %d", floor, got, want)
		}
	}
	if got := stoppedAt(rule, descent(9), descents(1, 2, 3, 4)); got != 0 {
		t.Errorf("stopped at step %d on four complete trials", got)
	}
}
