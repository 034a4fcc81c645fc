package figure

import (
	"bytes"
	"image/png"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

func oneColumn() Plot {
	points := []Point{{X: 1, Y: 2, YErr: 0.1}, {X: 2, Y: 3, YErr: 0.1}}
	return Plot{
		Title: "Title", X: Axis{Label: `$\sqrt{T}$`}, Y: Axis{Label: "H"}, Legend: "auto", Units: "Units",
		Size: []float64{8.6, 6.6}, YLines: []float64{2.5}, Inset: []float64{1, 2, 2, 3}, Notes: []Note{{Text: "PM", X: 1, Y: 2}},
		Series: []Series{{Label: "Data", Style: "joined", Points: points}, {Label: "Law", Style: "dashed", Points: points}},
	}
}

func TestAFigureOnPaperKeepsToTheJournalsMinimums(t *testing.T) {
	maps := oneColumn()
	maps.Maps = []Map{{Name: "Map", Points: []Place{{Z: 1, Value: 1}, {X: 1, Value: 2}}}}
	for _, p := range []Plot{oneColumn(), maps} {
		var svg strings.Builder
		if err := p.Write(&svg, "svg"); err != nil || p.TooSmall() != nil {
			t.Fatal(err, p.TooSmall())
		}
		const capitalInMM = 0.655 * 25.4 / 72
		for property, least := range map[string]float64{"stroke-width": 0.5, "font-size": 2 / capitalInMM} {
			found := regexp.MustCompile(property+`:([\d.]+)`).FindAllStringSubmatch(svg.String(), -1)
			if found == nil {
				t.Errorf("there is no %s", property)
			}
			for _, m := range found {
				if size, _ := strconv.ParseFloat(m[1], 64); size*inPrint < least {
					t.Fatalf("%s is %.3g pt on paper", property, size*inPrint)
				}
			}
		}
	}
	long := oneColumn()
	long.X.Label = strings.Repeat("long ", 20)
	if got := long.TooSmall(); len(got) != 1 || got[0] != long.X.Label {
		t.Errorf("too small are %q", got)
	}
}

func TestAPNGStatesItsResolution(t *testing.T) {
	var file bytes.Buffer
	if err := oneColumn().Write(&file, "png"); err != nil {
		t.Fatal(err)
	}
	if !bytes.Contains(file.Bytes(), []byte("pHYs\x00\x00\x2e\x23\x00\x00\x2e\x23\x01")) { // 11811 dots to the metre.
		t.Error("it does not state 300 dpi")
	}
	if picture, err := png.Decode(&file); err != nil || picture.Bounds().Dx() != 1016 { // 8.6 cm.
		t.Errorf("it does not decode to its width (%v)", err)
	}
}
