// Package pipeline turns a spec into tasks, finds out which of them a store already holds, and runs the rest. It knows
// no physics: package stages supplies the kinds of stage.
//
// # From a spec to its results
//
//  1. [Load] reads the spec's files as trees of document nodes (load.go). It replaces variables, and applies the
//     --set overrides (override.go). Each stage becomes a definition (definition.go). A definition has a [Kind],
//     parameters that are decoded by their struct tags (field.go, decode.go), and a matrix (matrix.go).
//  2. [NewPlan] takes the stages in order. It selects and groups the inputs of a stage (gather.go). It makes a task
//     for each group and each point of the matrix, and lets the kind check that task (expand.go, setting.go). The
//     columns of every table are then known (layout.go).
//  3. Once the inputs of a task have records, the task's key can be computed (description.go). The plan looks the
//     key up in the store, and on the remote (lookup.go).
//  4. [Plan.Run] runs the missing tasks in rounds (run.go). Pilots run first, and the plan is then made again with
//     the values that they found. It is also made again after each round in which a [Refiner] waits for more runs
//     (refine.go, scan.go). The scheduler decides when each task starts (schedule.go), and keeps within the disk
//     budget (budget.go). An attempt claims a task and fetches its inputs (attempt.go). The task is then computed
//     by a runner in this process (runner.go), or by a [Worker] in another process.
//  5. [Plan.Results] gives the tables of each stage (results.go). [Plan.WriteLock] records their hashes in the lock
//     file (fingerprint.go, lock.go), and locked.go checks a later run against that file.
//
// [Plan.Standing] says how far a run has come (standing.go). [Plan.Snapshot] saves what is needed to read the results
// again after the spec has changed (snapshot.go).
//
// # Tasks
//
// A task is one unit of cached work. Three types represent it, one for each place where it lives:
//
//   - A plannedTask is part of the plan. It has links to its inputs, and the scheduler's state.
//   - A description has all that is needed to compute the task without the spec. It is stored in the task's record,
//     and it travels to another process inside a [Work].
//   - A [Task] is what the kind's Run function gets.
//
// A task has two hashes. Its lineage hashes its parameters and the lineages of its inputs. The lineage is known before
// anything has run, so it identifies the task in the plan and gives the task its seed. Its key hashes its parameters
// and the content of its inputs. The key names the task's record in the store.
//
// # Other words
//
//   - A stage is above the stages that need it, and they are below it.
//   - The targets are the stages that the user has asked for. A task is wanted if it belongs to a target, or if a
//     target needs it.
//   - The coordinates of a task are the parameters that its tables carry as columns. A task has coordinates of its
//     own, and inherits others from its inputs.
//   - An added parameter is one that a later release has added to a kind. At its default it is left out of keys and
//     stored tables, and its coordinate is then called implied. Any other coordinate is called stated.
//   - A matrix is a union of blocks, and a block is a product of axes. A variant is one point of a block.
//   - An automatic axis is written {auto: N}. A pilot is a cheap task that places its values, which means that it
//     chooses them. See [Pilot].
//   - A refiner is a stage that adds tasks to the stages above it, until its result reaches a target error. Those
//     stages are growing while the refiner may still ask for more. See [Refiner].
//   - A stand-in is a task whose parameters or inputs depend on results that are still missing. It lets the rest of
//     the spec be checked and costed. It never runs: the real task replaces it when the plan is made again.
//   - A program is a user's own program, which a stage of an External kind runs. See [Info.External].
//   - A bulky output, such as a population, may be dropped from the store. It is rebuilt when a task needs it.
//   - A doubt is a warning that arises during planning, and is not stored with any result.
package pipeline
