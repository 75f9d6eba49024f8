//go:build browser

// Package browser tests the report and the dashboard of the real binary in headless Chromium.
package browser

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/detune-ml/detune/internal/testbin"
)

func TestMain(m *testing.M) { testbin.Main(m) }

// page is a browser's tab. The test fails if it writes to the console, or asks
// for anything that is not under its own address.
type page struct {
	*testing.T
	ctx context.Context

	mu                 sync.Mutex
	messages, requests []string
}

func startBrowser(t *testing.T) context.Context {
	t.Helper()
	path, err := exec.LookPath(cmp.Or(os.Getenv("CHROMIUM"), "chromium"))
	if err != nil {
		t.Fatalf("%v: `make test-browser` installs it", err)
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.WindowSize(1300, 900),
		chromedp.WSURLReadTimeout(testbin.Patience),    // its first start reads much from the disk
		chromedp.Flag("no-sandbox", os.Geteuid() == 0)) // as root it does not start otherwise
	for _, flag := range []string{"disable-gpu", "disable-quic", "disable-background-networking", "disable-component-update", "disable-sync"} {
		options = append(options, chromedp.Flag(flag, true))
	}
	ctx, cancelTimeout := context.WithTimeout(context.Background(), 5*testbin.Patience)
	ctx, cancelBrowser := chromedp.NewExecAllocator(ctx, options...)
	ctx, cancelTab := chromedp.NewContext(ctx)
	t.Cleanup(func() {
		cancelTab()
		cancelBrowser()
		cancelTimeout()
	})
	return ctx
}

func open(t *testing.T, url string) *page {
	t.Helper()
	p := &page{T: t, ctx: startBrowser(t)}
	if err := chromedp.Listen(p.ctx, p.record); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { p.checkQuiet(url[:strings.LastIndex(url, "/")+1]) })
	p.do(chromedp.Navigate(url))
	return p
}

func (p *page) record(event any) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch e := event.(type) {
	case *network.EventRequestWillBeSent:
		p.requests = append(p.requests, e.Request.URL)
	case *log.EventEntryAdded:
		p.messages = append(p.messages, e.Entry.Text)
	case *runtime.EventConsoleAPICalled:
		p.messages = append(p.messages, fmt.Sprint("console.", e.Type))
	case *runtime.EventExceptionThrown:
		p.messages = append(p.messages, e.ExceptionDetails.Exception.Description)
	}
}

func (p *page) checkQuiet(home string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.messages) > 0 {
		p.Errorf("the console has %q", p.messages)
	}
	if len(p.requests) == 0 {
		p.Error("not even the page's own request was seen")
	}
	for _, url := range p.requests {
		if !strings.HasPrefix(url, home) && !strings.HasPrefix(url, "data:") {
			p.Errorf("the page asked for %s", url)
		}
	}
}

func (p *page) do(steps ...chromedp.Action[chromedp.Void]) {
	p.Helper()
	if err := chromedp.Do(p.ctx, steps...); err != nil {
		p.Fatal(err)
	}
}

func eval[T any](p *page, format string, args ...any) T {
	p.Helper()
	value, err := chromedp.Run(p.ctx, chromedp.Evaluate[T](fmt.Sprintf(format, args...)))
	if err != nil {
		p.Fatalf("%s: %v", fmt.Sprintf(format, args...), err)
	}
	return value
}

// settle waits until every view is drawn.
func (p *page) settle() {
	p.Helper()
	testbin.Eventually(p, "the page is drawn", func() bool { return eval[bool](p, `document.body.ariaBusy === "false"`) })
}

// texts returns the text of each element that matches.
func (p *page) texts(selector string) []string {
	p.Helper()
	return eval[[]string](p, `[...document.querySelectorAll(%q)].map((e) => e.innerText ?? e.textContent)`, selector)
}

// await waits until an element that matches shows the text. A look fails if it meets a link being followed.
func (p *page) await(selector, text string) {
	p.Helper()
	testbin.Eventually(p, fmt.Sprintf("%s shows %q", selector, text), func() bool {
		const look = `[...document.querySelectorAll(%q)].some((e) => e.checkVisibility() && e.textContent.includes(%q))`
		shown, err := chromedp.Run(p.ctx, chromedp.Evaluate[bool](fmt.Sprintf(look, selector, text)))
		return err == nil && shown
	})
}

// rows returns the numbers of the trials in the table.
func (p *page) rows() []int {
	p.Helper()
	p.settle()
	return eval[[]int](p, `[...document.querySelectorAll("#trials tbody tr")].map((row) => Number(row.dataset.trial))`)
}

type box struct{ X, Y, Width, Height float64 }

// reveal scrolls to an element, and returns its place in the window.
func (p *page) reveal(selector string) box {
	p.Helper()
	p.settle()
	b := eval[[4]float64](p, `{
		const element = document.querySelector(%q);
		element.scrollIntoView({block: "center"});
		const {x, y, width, height} = element.getBoundingClientRect();
		[x, y, width, height];
	}`, selector)
	return box{b[0], b[1], b[2], b[3]}
}

func (p *page) click(selector string) {
	p.Helper()
	b := p.reveal(selector)
	p.do(chromedp.MouseClickXY(b.X+b.Width/2, b.Y+b.Height/2))
	p.settle()
}

func (p *page) filter(query string) {
	p.Helper()
	p.click("#filter")
	eval[bool](p, `document.querySelector("#filter").select(), true`)
	p.do(chromedp.KeyEvent(query))
}

// brushUpperHalf drags along a parameter's axis, from its middle to beyond its top.
func (p *page) brushUpperHalf(name string) {
	p.Helper()
	b := p.reveal(fmt.Sprintf(`.axis[data-key="parameter:%s"] > line`, name))
	p.do(chromedp.DragAndDropXY(b.X, b.Y+b.Height/2, b.X, b.Y-8, 3))
}
