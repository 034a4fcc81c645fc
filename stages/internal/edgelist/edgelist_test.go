package edgelist

import (
	"fmt"
	"strings"
	"testing"
)

func graphOf(edges, fields string) (*Graph, error) { return graphWith(Options{}, 0, edges, fields) }

func graphWith(o Options, decimal byte, edges, fields string) (*Graph, error) {
	sheet, err := Read("edges", []byte(edges), decimal)
	if err != nil {
		return nil, err
	}
	g, err := sheet.Graph(o)
	if err != nil || fields == "" {
		return g, err
	}
	if sheet, err = Read("fields", []byte(fields), decimal); err == nil {
		err = sheet.AddFields(g, 0)
	}
	return g, err
}

func TestListsAreReadAsTheirProgramsWriteThem(t *testing.T) {
	const plain, weighted = "[1 2 10] [{0 1 0} {1 2 0}]", "[1 2 10] [{0 1 0.5} {1 2 -1}]"
	for text, want := range map[string]string{
		"1 2\n2 10\n":                                   plain,
		"# graph\n10\t2 # far\n\n2\t1":                  plain,
		"1 2 {}\n2 10 {}\n":                             plain,
		"1.000e+00 2.000e+00\n2.0 10.0\n":               plain,
		"\"\",\"from\",\"to\"\n\"1\",1,2\n\"2\",2,10\n": plain,
		"\"V1\" \"V2\"\n\"1\" 1 2\n\"2\" 2 10\n":        plain,
		"1 2 0.5\r\n2 10 -1\r\n":                        weighted,
		"1 2 0,5\n2 10 −1\n":                            weighted,
		"1, 2, 0.5\n2, 10, -1\n":                        weighted,
		"1 2 {'colour': 'red', 'weight': 0.5}\n2 10 {'weight': np.float64(-1.0)}\n":          weighted,
		"\ufeffsep=;\nI;j;J\n1;2;0,5\n2;10;-1\n;;\n":                                         weighted,
		",source,target,weight\n0,1,2,0.5\n,source,target,weight\n1,2,10,-1\n":               weighted,
		"Source,Target,Type,Id,Label,Weight\n1,2,Undirected,0,,0.5\n2,10,Undirected,1,,-1\n": weighted,
		"I,J,J\n1,2,0.5\n2,10,-1\n":                                                          weighted,
		"left,right,bond\n1,2,0.5\n2,10,-1\n":                                                weighted,
		",a,b\n0,1,2\n1,2,10\n":                                                              plain,
		"Start,End,Source,Target\n5,6,1,2\n5,7,2,10\n":                                       plain,
		"source,target,value,weight\n1,2,7,0.5\n2,10,7,-1\n":                                 weighted,
		"j,i,J\n1,2,0.5\n2,10,-1\n":                                                          weighted,
		"1 2 {'Weight': 0.5}\n2 10 {'Weight': -1}\n":                                         weighted,
		"1 2 {'bond': 0.5}\n":                                                                "have no weight",
		"sign,source,target\n-1,1,2\n":                                                       `"sign" is not taken`,
		"one,other\nAnn,Bo\nBo,Cy\n":                                                         "taken for an edge",
		"7 007\n007 a\n":                                                                     "[7 a 007] [{0 2 0} {1 2 0}]",
		"(0, 0) (0, 1) {}\n":                                                                 "[(0, 0) (0, 1)] [{0 1 0}]",
		"from,to\nNew York,\"Rome, Italy\"\n":                                                "[New York Rome, Italy] [{0 1 0}]",
		"a b\nb 1\n":                                                                         "[1 a b] [{0 2 0} {1 2 0}]",
		"1 2\n3 3\n":                                                                         `line 2: the edge joins "3" to itself`,
		"# a\n1 2\n2 3\n2 1\n":                                                               "line 4: the edge between \"2\" and \"1\" repeats that of line 2",
		"1 2 0.5\n2 3\n":                                                                     "line 2: of this edge and the first, only one",
		"1 2 0.5\n2 3 nan\n":                                                                 `line 2: "nan" is not a number`,
		"1 2 0.5 7\n":                                                                        "line 1: an edge is two nodes",
		"1,2\n3 4\n":                                                                         "line 2: an edge needs two nodes",
		"i j\nj k\n":                                                                         "line 1: this could be a header",
		"source target\n":                                                                    "has no edge",
	} {
		g, err := graphOf(text, "")
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(g.Labels, g.Edges, g.Doubts)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q gave %s, want %s", text, got, want)
		}
	}
}

// listCase is a list, what the spec says of it, and a part of its graph or of its error.
type listCase struct {
	text    string
	options Options
	decimal byte
	want    string
}

// check compares the nodes, the edges, the fields along x and the doubts.
func (c listCase) check(t *testing.T) {
	t.Helper()
	g, err := graphWith(c.options, c.decimal, c.text, "")
	got := fmt.Sprint(err)
	if err == nil {
		var fields []float64
		for i := 0; g.HasFields && i < len(g.Fields); i++ {
			fields = append(fields, g.Fields[i][0])
		}
		got = fmt.Sprint(g.Labels, g.Edges, fields, g.Doubts)
	}
	if !strings.Contains(got, c.want) {
		t.Errorf("%.80q with %+v gave %s, want %s", c.text, c.options, got, c.want)
	}
}

func TestPublishedInstancesAreRead(t *testing.T) {
	const (
		market = "%%MatrixMarket matrix coordinate "
		path   = "[1 2 3 4] [{0 1 0.5} {1 2 -1}] [] []" // The node 4 is in no edge.
		ring   = "3 3\n1 2\n2 3\n3 1\n"
	)
	both := Options{BothDirections: true}
	field := Options{Diagonal: DiagonalField, Sign: Minus}
	for _, c := range []listCase{
		{text: "4 2 \n1 2 0.5\n2 3 -1\n", options: Options{Sign: Minus}, want: path},
		{text: "4 2\n1 2 -0.5\n2 3 1\n", options: Options{Sign: Plus}, want: path},
		{text: "4 2\n1 2 0.5\n2 3 -1\n", want: "sign: minus or sign: plus"},
		{text: "3 1\n0 1 1\n", want: "[0 1 2] [{0 1 1}]"},
		{text: "4 3\n1 2 0.5\n2 3 -1\n", want: "line 1: this counts 3 entries, but 2 follow"},
		{text: "3 2\n1 2 0.5\n2 4 -1\n", want: `line 3: the node "4" is not among the 3`},
		{text: "900000 1\n1 2 1\n", want: "beyond the limit"},
		{text: ring, want: "line 1: this could count the nodes"},
		{text: ring, options: Options{FirstLine: CountsLine}, want: "[1 2 3] [{0 1 0} {0 2 0} {1 2 0}] [] []"},
		{text: "3 1\n1 2\n", options: Options{FirstLine: EdgeLine}, want: "[1 2 3] [{0 1 0} {0 2 0}] [] []"},
		{text: "5 6\n1 2\n2 3\n", want: "the counts of a list that is cut short"},
		{text: "a b\n", options: Options{FirstLine: CountsLine}, want: "line 1: this should count"},
		{text: "4 4 2\n1 2 0.5\n2 3 -1\n", options: field, want: "line 1: this could count the nodes"},

		{text: market + "real symmetric\n%made by hand\n%\n4 4 2\n2 1 5e-1\n3 2 -1\n", want: path},
		{text: market + "real general\n4 4 4\n2 1 .5\n1 2 .5\n3 2 -1\n2 3 -1\n", options: both, want: path},
		{text: market + "real general\n2 2 2\n2 1 .5\n1 2 .5\n", want: "both_directions: true"},
		{text: market + "pattern symmetric\n2 2 1\n2 1\n", want: "[1 2] [{0 1 0}] [] []"},
		{text: market + "real symmetric\n2 3 1\n2 1 1\n", want: "line 2: this should count"},
		{text: market + "real skew-symmetric\n2 2 1\n2 1 1\n", want: "line 1: this matrix is not a list"},
		{text: "%%MatrixMarket matrix array real general\n2 2\n0\n1\n1\n0\n", want: "line 1: this matrix is not a list"},

		{text: "1 1 0.25\n1 2 -1\n7 7 2\n", options: field, want: "[1 2 7] [{0 1 -1}] [0.25 0 2] []"},
		{text: "1 1 0.25\n1 2 -1\n", options: Options{Diagonal: DiagonalField, Sign: Plus}, want: "[{0 1 1}] [-0.25 0] []"},
		{text: "1 1 0.25\n1 2 -1\n", options: Options{Diagonal: DiagonalIgnored}, want: "[1 2] [{0 1 -1}] [] []"},
		{text: "1 1 0.25\n1 2 -1\n", want: "diagonal: field"},
		{text: "1 2 -1\n1 1 1\n1 1 2\n", options: field, want: "line 3: the node \"1\" has a field in line 2"},

		{text: "a b\nb c\nb a\nc b\n", options: both, want: "[a b c] [{0 1 0} {1 2 0}] [] []"},
		{text: "a b\nb c\nb a\n", options: both, want: `line 2: no edge leads back from "c" to "b"`},
		{text: "a b 1\nb a 2\n", options: both, want: "has another coupling than that of line 1"},
		{text: "a b\nb a\na b\n", options: both, want: "repeats that of line 1"},
	} {
		c.check(t)
	}
}

func TestNoHeaderBecomesAnEdgeInSilence(t *testing.T) {
	for _, c := range []listCase{
		{text: "0,1,2\n0,2,0.5\n", want: "line 1: this could be the numbered header"},
		{text: "0,1,2\n0,2,0.5\n", options: Options{FirstLine: HeaderLine}, want: "[0 2] [{0 1 0.5}] [] []"},
		{text: "0,1,2\n0,2,0.5\n", options: Options{FirstLine: EdgeLine}, want: "[{0 1 2} {0 2 0.5}] [] []"},
		{text: ",0,1,2\n0,5,6,0.5\n", want: "[5 6] [{0 1 0.5}] [] []"},
		{text: "0,1\n0,2\n", want: "could be the numbered header"},
		{text: "0 1\na b\n", want: "could be the numbered header"},
		{text: "4 4 3\n1 2 1\n1 1 .5\n", options: Options{Diagonal: DiagonalField}, want: "could count the nodes"},
		{text: "0 1\n0 2\n", want: "[0 1 2] [{0 1 0} {0 2 0}] [] []"},
		{text: "My graph\n\nsource,target\na,b\n", want: "[a b] [{0 1 0}] [] []"},
		{text: "My graph;;\n;;\ni;j;J\na;b;1\n", want: "[a b] [{0 1 1}] [] []"},
		{text: "My graph\n1,2\n", want: "separated as in line 1; if that is a title"},
	} {
		c.check(t)
	}
}

func TestCellsMeanWhatTheyDoInATable(t *testing.T) {
	for _, c := range []listCase{
		{text: "source,target\nml,Site #1\ndl,Site #2\n", want: "[dl ml Site #1 Site #2] [{0 3 0} {1 2 0}] [] []"},
		{text: "i,j\n\"#1\",\"#2\"\n'+a,\"#2\"\n", want: "[#1 #2 +a] [{0 1 0} {1 2 0}] [] []"},
		{text: "i,j\n#1,a\nb,a\n", want: "line 2 is taken for a remark"},
		{text: "1 2\n#2 3\n", want: "[1 2] [{0 1 0}] [] []"},
		{text: "a,b # far\nb,c\n", want: `"b # far" is taken for one label`},
		{text: "1\t2 0.5\n", want: `"2 0.5" is taken for one label`},
		{text: "1 2 0.5 # a; b\n2 3 1\t# c, d\n", want: "[1 2 3] [{0 1 0.5} {1 2 1}] [] []"},
		{text: "1 2\t#a, b\n2 3\n", want: "[1 2 3] [{0 1 0} {1 2 0}] [] []"},
		{text: "1,2,0.5\t# a\n", want: "[1 2] [{0 1 0.5}] [] []"},
		{text: "Site #1,Site #2\n", want: "[Site #1 Site #2] [{0 1 0}] [] []"},
		{text: "a\tb\t# far\nb\tc\n", want: "[a b c] [{0 1 0} {1 2 0}] [] []"},
		{text: "\"a\",b,1/2 # far\n! cold\nb,c,1.*^-1\n", want: "[{0 1 0.5} {1 2 0.1}] [] []"},
		{text: "i,j,J\n999,\"1,000\",1\n", want: `line 2: in "1,000" the mark may be decimal`},
		{text: "i,j,J\n999,\"1,000\",\"1,250\"\n", decimal: '.', want: "[999 1000] [{0 1 1250}]"},
		{text: "i,j,J\n1,2,12.5\n2,3,\"1,250\"\n", want: `line 3: in "1,250" the mark may be decimal`},
		{text: "0,1\t0,2\t0.5\n", want: "[0,1 0,2] [{0 1 0.5}]"},
		{text: "(0,0),(0,1),{'a': 1, \"weight\": 2}\n", want: "[(0,0) (0,1)] [{0 1 2}]"},
		{text: "a b {'weight': 1, 'J': 0.5}\n", want: "[{0 1 0.5}]"},
		{text: "a b {'weight': 1}\nb c {'weight': 1, 'J': 2}\n", want: "only one has a coupling"},
		{text: "a b\na c" + strings.Repeat(" 1", 40_000), want: "line 2: it is longer than the limit"},
	} {
		c.check(t)
	}
}

func TestFieldsFindTheirNodes(t *testing.T) {
	if g, err := graphOf("0 1", "0,1,2\n1,0.5,0\n"); err != nil || !strings.Contains(fmt.Sprint(g.Doubts), "pandas") {
		t.Errorf("a numbered header gave %v (%v)", g, err)
	}
	for text, want := range map[string]string{
		"\"\",h_x\nb,1\n":             "[[0 0 0] [1 0 0]]",
		"b 1 2 3\n":                   "[[0 0 0] [1 2 3]]",
		"a,1,2\nb,0,-1\n":             "[[1 2 0] [0 -1 0]]",
		"Hz;node;H_x\n1,5;a;2\n":      "[[2 0 1.5] [0 0 0]]",
		"i h_x\na 1\nc 1\n":           `fields: line 3: the node "c" is in no edge`,
		"a 1 0 0\na 1 0 0\n":          "[[1 0 0] [0 0 0]]",
		"spins i h_x\n3 a 1\n3 A 2\n": "[[2 0 0] [1 0 0] [0 0 0]]",
		"spins i h_x\n2 a 1\n2 c 1\n": `the node "c" is in no edge`,
		"a 1 0 0\n\na 2 0 0\n":        "line 3: the node \"a\" has a field in line 1",
		"a 1 0 0\nb 1 0\n":            "line 2: each line has",
		"i h_x h_y\na 1\n":            `line 2: "" is not a number`,
		"i h_x h_y h_w\na 1 1 1\n":    "h_w",
	} {
		g, err := graphOf("a b", text)
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(g.Fields, g.Doubts)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q gave %s, want %s", text, got, want)
		}
	}
}
