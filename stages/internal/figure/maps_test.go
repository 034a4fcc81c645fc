package figure

import (
	"bytes"
	"compress/zlib"
	"encoding/base64"
	"image/png"
	"io"
	"math"
	"regexp"
	"testing"
)

func TestProjectionKeepsAreas(t *testing.T) {
	// A cap of half-angle 60° is a quarter of the sphere, wherever it lies.
	for _, axis := range []Place{{X: 1}, {X: -1}, {Y: 1}, {Z: 1}, {Y: 0.6, Z: -0.8}} {
		var within, all float64
		for x := -1.0; x < 1; x += 0.004 {
			for y := -0.998; y < 1; y += 0.004 {
				at, inside := unproject(x, y)
				if inside {
					all++
				}
				if inside && at.X*axis.X+at.Y*axis.Y+at.Z*axis.Z > 0.5 {
					within++
				}
			}
		}
		if math.Abs(within/all-0.25) > 0.002 {
			t.Errorf("the cap about %v takes %.4f of the map", axis, within/all)
		}
	}
}

func TestNorthIsUpInEveryFormat(t *testing.T) {
	// The cap about the north pole is black, and the rest white.
	plot := Plot{Maps: []Map{{Points: []Place{{Z: 1, Value: 1}, {Z: -1}}}}}
	written := func(format, pattern string) []byte {
		var file bytes.Buffer
		if err := plot.Write(&file, format); err != nil {
			t.Fatal(err)
		}
		return regexp.MustCompile(pattern).FindSubmatch(file.Bytes())[1]
	}

	encoded := written("svg", `data:image/png;base64,([^"]*)`)
	picture, err := png.Decode(base64.NewDecoder(base64.StdEncoding, bytes.NewReader(encoded)))
	if err != nil {
		t.Fatal(err)
	}
	if red, _, _, _ := picture.At(360, 90).RGBA(); red > 0x1000 {
		t.Error("the SVG's north is not black")
	}

	// The PDF's page is mirrored, so its first rows are the south. PNG's filters leave a white
	// half nearly all zeros, but not a half with the edge of a black ellipse.
	stream, err := zlib.NewReader(bytes.NewReader(written("pdf", `(?s)/Subtype /Image.*?stream\n(.*)`)))
	if err != nil {
		t.Fatal(err)
	}
	rows, _ := io.ReadAll(stream)
	marks := func(half []byte) int { return len(half) - bytes.Count(half, []byte{0}) }
	if first, last := marks(rows[:len(rows)/2]), marks(rows[len(rows)/2:]); first >= last {
		t.Errorf("the PDF's north is not black: its halves have %d and %d marks", first, last)
	}
}
