package edgelist

import (
	"fmt"
	"strings"
	"testing"
)

func graphOf(edges, fields string) (*Graph, error) {
	sheet, err := Read("edges", []byte(edges))
	if err != nil {
		return nil, err
	}
	g, err := sheet.Graph()
	if err != nil || fields == "" {
		return g, err
	}
	if sheet, err = Read("fields", []byte(fields)); err == nil {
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

func TestFieldsFindTheirNodes(t *testing.T) {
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
