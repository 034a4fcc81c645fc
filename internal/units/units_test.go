package units

import "testing"

func TestMeasured(t *testing.T) {
	for want, c := range map[string][2]float64{
		"0.252(2)": {0.25177, 0.0021}, "0.405(14)": {0.405, 0.014}, "24.7(9)": {24.7, 0.9}, "24.7(1.2)": {24.71, 1.2},
		"1234(56)": {1234.4, 56}, "1.000(10)": {1, 0.0099}, "1.503395": {1.50339538, 0},
	} {
		if got := Measured(c[0], c[1]); got != want {
			t.Errorf("%v ± %v is written %s, want %s", c[0], c[1], got, want)
		}
	}
}

func TestParseBytes(t *testing.T) {
	for text, want := range map[string]int64{"0": 0, "500MB": 500e6, "10GiB": 10 << 30, "4G": 4 << 30, "1.5 kb": 1500} {
		if got, err := ParseBytes(text); got != want || err != nil {
			t.Errorf("%s is %d bytes (%v), want %d", text, got, err, want)
		}
	}
	if _, err := ParseBytes("-1GB"); err == nil {
		t.Error("a negative size was taken")
	}
}
