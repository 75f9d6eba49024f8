package host

import (
	"os"
	"slices"
	"strconv"
	"strings"
	"time"
)

// strayLimit is how long a trial's processes may take to follow it.
const strayLimit = 500 * time.Millisecond

// hasStrays tells whether a plugin has processes running that it had not before.
func hasStrays(pid int, before []string) bool {
	isStray := func(id string) bool {
		state, _ := stat(id)
		return !slices.Contains(before, id) && state != "" && state != "Z"
	}
	for start := time.Now(); slices.ContainsFunc(relatives(pid), isStray); time.Sleep(strayLimit / 25) {
		if time.Since(start) > strayLimit {
			return true
		}
	}
	return false
}

// relatives lists the descendants of a process's supervisor, which adopts its
// orphans. Without Linux's /proc it finds none.
func relatives(pid int) []string {
	_, supervisor := stat(strconv.Itoa(pid))
	if supervisor == "" {
		return nil
	}
	found := children(supervisor)
	for i := 0; i < len(found); i++ {
		found = append(found, children(found[i])...)
	}
	return found
}

func children(id string) (found []string) {
	tasks := "/proc/" + id + "/task/"
	threads, _ := os.ReadDir(tasks)
	for _, thread := range threads {
		list, _ := os.ReadFile(tasks + thread.Name() + "/children")
		found = append(found, strings.Fields(string(list))...)
	}
	return found
}

func stat(id string) (state, parent string) {
	line, _ := os.ReadFile("/proc/" + id + "/stat")
	// The fields follow the program's name, which may hold spaces and brackets.
	fields := strings.Fields(string(line[strings.LastIndexByte(string(line), ')')+1:]))
	if len(fields) < 2 {
		return "", ""
	}
	return fields[0], fields[1]
}
