package main

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	imagedraw "image/draw"
	"image/png"
	"io"
	"os"
	"text/tabwriter"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// A panel is one chart, and the table behind it.
type panel struct {
	title string
	x     axis
	y     string
	lines []line
	yFrom float64 // the y axis reaches at least this low
}

type axis struct {
	name   string
	values []float64
	log    bool
	// categories names the values 0, 1, …, and makes the panel a bar chart.
	categories []string
}

type line struct {
	name   string
	values []float64
}

func categories(name string, names ...string) axis {
	a := axis{name: name, categories: names}
	for i := range names {
		a.values = append(a.values, float64(i))
	}
	return a
}

func (a axis) label(i int) string {
	if a.categories != nil {
		return a.categories[i]
	}
	return fmt.Sprint(a.values[i])
}

func (p panel) print(w io.Writer) {
	fmt.Fprintf(w, "%s: %s\n", p.title, p.y)
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprint(table, p.x.name)
	for i := range p.x.values {
		fmt.Fprintf(table, "\t%s", p.x.label(i))
	}
	for _, l := range p.lines {
		fmt.Fprintf(table, "\n%s", l.name)
		for _, v := range l.values {
			fmt.Fprintf(table, "\t%.3f", v)
		}
	}
	fmt.Fprint(table, "\n\n")
	table.Flush()
}

// inks are Okabe and Ito's colours, which colour-blind readers can tell apart.
var inks = []color.RGBA{
	{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {230, 159, 0, 255},
	{204, 121, 167, 255}, {86, 180, 233, 255}, {0, 0, 0, 255},
}

const (
	panelWidth, panelHeight = 345, 230
	legendWidth             = 120
)

// draw puts the chart on c, with its legend on the right.
func (p panel) draw(c draw.Canvas) error {
	chart, legend := plot.New(), plot.NewLegend()
	chart.Title.Text, chart.X.Label.Text, chart.Y.Label.Text = p.title, p.x.name, p.y
	legend.Top, legend.Left, legend.YOffs, legend.TextStyle.Font.Size = true, true, -20, 10
	legend.Padding = 3
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = nil, color.Gray{Y: 225}
	chart.Add(grid)
	var ticks plot.ConstantTicks
	for i, x := range p.x.values {
		ticks = append(ticks, plot.Tick{Value: x, Label: p.x.label(i)})
	}
	chart.X.Tick.Marker = ticks
	if p.x.log {
		chart.X.Scale = plot.LogScale{}
	}
	for k, l := range p.lines {
		add := p.addCurve
		if p.x.categories != nil {
			add = p.addBars
		}
		thumbnails, err := add(chart, k)
		if err != nil {
			return fmt.Errorf("drawing %s in %s: %w", l.name, p.title, err)
		}
		legend.Add(l.name, thumbnails...)
	}
	chart.Y.Min = min(chart.Y.Min, p.yFrom)
	chart.Draw(draw.Crop(c, 0, -legendWidth, 0, 0))
	legend.Draw(draw.Crop(c, c.Size().X-legendWidth+6, 0, 0, 0))
	return nil
}

func (p panel) addCurve(chart *plot.Plot, k int) ([]plot.Thumbnailer, error) {
	var points plotter.XYs
	for i, y := range p.lines[k].values {
		points = append(points, plotter.XY{X: p.x.values[i], Y: y})
	}
	curve, marks, err := plotter.NewLinePoints(points)
	if err != nil {
		return nil, err
	}
	curve.Color, marks.Color, marks.Shape = inks[k], inks[k], plotutil.Shape(k)
	chart.Add(curve, marks)
	return []plot.Thumbnailer{curve, marks}, nil
}

func (p panel) addBars(chart *plot.Plot, k int) ([]plot.Thumbnailer, error) {
	width := vg.Length(0.6 * panelWidth / float64(len(p.x.values)*len(p.lines)))
	bars, err := plotter.NewBarChart(plotter.Values(p.lines[k].values), width)
	if err != nil {
		return nil, err
	}
	bars.Color, bars.LineStyle.Width = inks[k], 0
	bars.Offset = width * (vg.Length(k) - vg.Length(len(p.lines)-1)/2)
	chart.Add(bars)
	chart.X.Min, chart.X.Max = -0.5, float64(len(p.x.values))-0.5
	return []plot.Thumbnailer{bars}, nil
}

// savePlot draws the panels two abreast, as a PNG.
func savePlot(path string, panels []panel) error {
	tiles := draw.Tiles{Cols: min(len(panels), 2), Rows: (len(panels) + 1) / 2, PadY: 12, PadTop: 4, PadLeft: 4,
		PadBottom: 4}
	canvas := vgimg.New(vg.Length(tiles.Cols*(panelWidth+legendWidth)), vg.Length(tiles.Rows*panelHeight))
	for k, p := range panels {
		if err := p.draw(tiles.At(draw.New(canvas), k%2, k/2)); err != nil {
			return err
		}
	}
	// A palette of each ink's tints makes the file a third of the size.
	palette := color.Palette{color.White}
	for _, ink := range inks {
		for strength := 1; strength <= 8; strength++ {
			tint := func(v uint8) uint8 { return uint8(255 - (255-int(v))*strength/8) }
			palette = append(palette, color.RGBA{tint(ink.R), tint(ink.G), tint(ink.B), 255})
		}
	}
	small := image.NewPaletted(canvas.Image().Bounds(), palette)
	imagedraw.Draw(small, small.Rect, canvas.Image(), image.Point{}, imagedraw.Src)
	var file bytes.Buffer
	if err := (&png.Encoder{CompressionLevel: png.BestCompression}).Encode(&file, small); err != nil {
		return err
	}
	return os.WriteFile(path, file.Bytes(), 0o644)
}
