package pipeline

import "cmp"

// queue is a heap of the tasks that are ready to run. Tasks of deeper stages come first, so that populations are used
// up before many more are made. At equal depth, the task with the longest chain of work behind it comes first.
type queue []*plannedTask

func (q queue) Len() int      { return len(q) }
func (q queue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(t any)   { *q = append(*q, t.(*plannedTask)) }

func (q queue) Less(i, j int) bool {
	deeper := cmp.Compare(q[i].stage.depth, q[j].stage.depth)
	longer := cmp.Compare(q[i].tail, q[j].tail)
	return cmp.Or(deeper, longer) > 0
}

func (q *queue) Pop() any {
	last := len(*q) - 1
	t := (*q)[last]
	*q = (*q)[:last]
	return t
}
