package machine

import "testing"

func TestProcessorsOfOneNameAreToldApartByTheirNumbers(t *testing.T) {
	for cpuinfo, want := range map[string]string{
		"processor\t: 0\ncpu family\t: 25\nmodel\t\t: 1\nmodel name\t: AMD EPYC\ncpu MHz\t\t: 2445.4\n\n" +
			"processor\t: 1\ncpu family\t: 25\n": "AMD EPYC, cpu family 25, model 1",
		"processor\t: 0\nBogoMIPS\t: 243.75\nCPU implementer\t: 0x41\nCPU part\t: 0xd0c\n": "CPU implementer 0x41, CPU part 0xd0c",
		"": "",
	} {
		if got := nameIn(cpuinfo); got != want {
			t.Errorf("the name is %q, want %q", got, want)
		}
	}
}
