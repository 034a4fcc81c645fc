package pipeline

// KeyText is the text that a task's key hashes.
type KeyText struct {
	Stage string `json:"stage"`
	Task  string `json:"task,omitempty"`
	// Key is the SHA-256 hash of Text. It is empty while an input or a pilot has yet to run. Text then lacks the lines
	// of the inputs, and has a stand-in for any automatic value.
	Key  string `json:"key,omitempty"`
	Text string `json:"text"`
}

// KeyTexts yields the [KeyText] of each wanted task. Every task comes after its inputs.
func (p *Plan) KeyTexts(yield func(KeyText) bool) {
	for t := range p.each {
		k := KeyText{Stage: t.stage.name, Task: t.label(), Text: string(t.description.appendKeyText(nil))}
		if t.keyed {
			k.Key = t.key.String()
		}
		if !yield(k) {
			return
		}
	}
}
