// Package pipeline turns a spec into tasks, finds out which of them a store already holds, and
// runs the rest. It knows no physics: package stages supplies the kinds of stage.
//
// # From a spec to its results
//
//  1. [Load] reads the spec's files (load.go) as trees of document nodes, replaces variables, and
//     applies the --set overrides (override.go). Each stage becomes a definition (definition.go):
//     its [Kind], its parameters decoded by their struct tags (field.go, decode.go), and its
//     matrix (matrix.go).
//  2. [NewPlan] takes the stages in order. It selects and groups a stage's inputs (gather.go),
//     makes a task for each group and each point of the matrix, and lets the kind check it
//     (expand.go, setting.go). The columns of every table are then known (layout.go).
//  3. Once a task's inputs have records, its description is complete, and hashes to its key
//     (description.go). The plan looks that up in the store, and on the remote (lookup.go).
//  4. [Plan.Run] runs what is missing, in rounds (run.go). Pilots go first, and the plan is made
//     again with the values that they found; so it is while a [Refiner] asks for more runs
//     (refine.go, scan.go). The scheduler decides what starts when (schedule.go),
//     within the disk budget (budget.go). An attempt claims a task and fetches its inputs
//     (attempt.go), and has it computed by a runner here (runner.go) or a [Worker] elsewhere.
//  5. [Plan.Results] joins the tables of each stage (results.go), and [Plan.WriteLock] pins them
//     (fingerprint.go, lock.go; locked.go checks a run against them).
//
// [Plan.Standing] says how far a run has come (standing.go). [Plan.Snapshot] saves what it takes to read the
// results again after the spec has changed (snapshot.go).
//
// # Words
//
// A task is one unit of cached work. It appears in three forms, one for each place where it lives:
//
//   - a plannedTask in the plan, with links to its inputs and the scheduler's state;
//   - a description in a record, or on its way to another process, where it is [Work]: all that
//     is needed to compute it without the spec;
//   - a [Task] in the hands of its kind, while it runs.
//
// Its lineage hashes its parameters and those of its ancestors. That is known before anything has
// run, identifies it in the plan, and seeds it. Its key hashes its parameters and the content of
// its inputs, and names its record in the store. Its coordinates are the parameters, its own and
// inherited ones, that its tables carry as columns. A bulky output, such as a population, may be
// dropped and is rebuilt when needed.
package pipeline
