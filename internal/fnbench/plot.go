package fnbench

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

const panelWidth, panelHeight, legendWidth = 340, 220, 150 // in points

// palette is Okabe and Ito's, which colour-blind readers can tell apart.
var palette = []color.RGBA{
	{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
	{230, 159, 0, 255}, {86, 180, 233, 255}, {0, 0, 0, 255},
}

// PlotFormat returns "svg" or "png" by a file's name.
func PlotFormat(path string) (string, error) {
	format := strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
	if format != "svg" && format != "png" {
		return "", fmt.Errorf("cannot plot to %q: the name must end in .svg or .png", path)
	}
	return format, nil
}

// WritePlot draws a row for each function: convergence, MDV and a legend.
func WritePlot(w io.Writer, format string, results []Result) error {
	rows := byFunction(results)
	width, height := vg.Length(2*panelWidth+legendWidth), vg.Length(len(rows)*panelHeight)
	var canvas vg.CanvasWriterTo = vgsvg.New(width, height)
	if format == "png" {
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(144))}
	}
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Path())
	for i, row := range rows {
		drawRow(draw.Tiles{Rows: len(rows), Cols: 1}.At(page, 0, i), row)
	}
	_, err := canvas.WriteTo(w)
	return err
}

func byFunction(results []Result) (rows [][]Result) {
	for i, r := range results {
		if i == 0 || r.Function != results[i-1].Function {
			rows = append(rows, nil)
		}
		rows[len(rows)-1] = append(rows[len(rows)-1], r)
	}
	return rows
}

func drawRow(area draw.Canvas, row []Result) {
	title := fmt.Sprintf("%s, %d dimensions", row[0].Function, row[0].Dim)
	if row[0].Shifted {
		title = "shifted " + title
	}
	convergence, mdv := newPanel(title, "median error"), newPanel(title, "MDV (mean distance, target to trial)")
	legend := plot.NewLegend()
	legend.Top, legend.Left, legend.YOffs, legend.TextStyle.Font = true, true, -24, sans(9)
	legend.Padding = 3
	for i, r := range row {
		style := draw.LineStyle{Color: palette[i%len(palette)], Width: 1.2}
		if i >= len(palette) {
			style.Dashes = []vg.Length{4, 2}
		}
		addCurve(convergence, r.Convergence, style)
		addCurve(mdv, r.MDV, style)
		legend.Add(r.Algorithm, &plotter.Line{LineStyle: style})
	}
	tiles := draw.Tiles{Rows: 1, Cols: 2, PadX: 12, PadLeft: 6, PadRight: legendWidth, PadTop: 6, PadBottom: 6}
	for i, panel := range []*plot.Plot{convergence, mdv} {
		panel.X.Min, panel.X.Max = 0, float64(len(row[0].Convergence))
		if panel.Y.Min > panel.Y.Max { // no curve
			panel.Y.Min, panel.Y.Max = 0, 0
		}
		panel.Y.Min, panel.Y.Max = math.Floor(panel.Y.Min), math.Floor(panel.Y.Max)+1
		panel.Draw(tiles.At(area, i, 0))
	}
	legend.Draw(draw.Crop(area, 2*panelWidth+12, 0, 0, 0))
}

func sans(size font.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func newPanel(title, quantity string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, "generation", quantity
	p.Title.TextStyle.Font = sans(11)
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = sans(9), sans(8)
	}
	p.X.Tick.Marker, p.Y.Tick.Marker = roundTicks("%.0f"), roundTicks("1e%.0f")
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 230}, color.Gray{Y: 230}
	p.Add(grid)
	return p
}

// roundTicks marks whole multiples of 1, 2 or 5 times a power of ten.
func roundTicks(label string) plot.TickerFunc {
	return func(low, high float64) (ticks []plot.Tick) {
		step := 1.0
		for i := 0; (high-low)/step > 7; i++ {
			step *= []float64{2, 2.5, 2}[i%3]
		}
		for k := int(math.Ceil(low / step)); float64(k)*step <= high; k++ {
			ticks = append(ticks, plot.Tick{Value: float64(k) * step, Label: fmt.Sprintf(label, float64(k)*step)})
		}
		return ticks
	}
}

// addCurve draws the logarithm of the values. A curve that falls to exactly 0
// ends there in a dot.
func addCurve(p *plot.Plot, values []float64, style draw.LineStyle) {
	const mostPoints = 500
	end := len(values)
	for end > 0 && values[end-1] <= 0 {
		end--
	}
	var points plotter.XYs
	for g, value := range values[:end] {
		if value > 0 && (g%(end/mostPoints+1) == 0 || g == end-1) {
			points = append(points, plotter.XY{X: float64(g + 1), Y: math.Log10(value)})
		}
	}
	if len(points) == 0 {
		return
	}
	p.Add(&plotter.Line{XYs: points, LineStyle: style})
	if end < len(values) || len(points) == 1 {
		dot := draw.GlyphStyle{Color: style.Color, Radius: 2.5, Shape: draw.CircleGlyph{}}
		p.Add(&plotter.Scatter{XYs: points[len(points)-1:], GlyphStyle: dot})
	}
}
