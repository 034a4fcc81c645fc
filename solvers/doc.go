// Package solvers solves the cavity equations of vector spin glasses on sparse random graphs by population dynamics,
// and measures the stability of the solution. The method is that of Del Bono, Nicoletti and Ricci-Tersenghi,
// "Analytical solution to Heisenberg spin glass models on sparse random graphs and their de Almeida–Thouless line"
// (arXiv:2406.16836).
//
// To measure log λ in one call, use [NewModel], [NewMeasurement] and [LogLambda]. To solve one graph, use
// [NewPropagation]. Algorithm 1 of the paper is [Population.Equilibrate]. Algorithms 2 and 3 are [Linearized], at
// T > 0 and at T = 0. Algorithm 4 is [ASC]. Package internal/plain has the update equations as the paper writes them.
//
// Units are the paper's: a spin with m components has length √m, and |J| = 1/√B, where B is the mean excess degree of
// the graph. Results depend on the seed alone, and not on the number of cores or on the processor.
//
// # One update of one member
//
// A sweep replaces each member of a [Population] in turn by a new message. This is what happens to member n in the
// default case, the dense sum at T > 0. The last section defines the words.
//
//  1. The plan. Population.sweep (sweep.go) first has the whole sweep planned (sweep_plan.go). Member n gets a random
//     stream of its own, which depends only on the seed, the number of the sweep, and n.
//  2. The draws. From that stream the dice (dice.go) draw the number of inputs (graph.go), the members that serve as
//     inputs, the sign of the coupling, and the field (field.go). They draw for 256 members at a time.
//  3. The batch. An input k < n must be read after its own update, so n gets a higher level than every such input. The
//     plan sorts the members by level and variant, and cuts them into batches.
//  4. The site. A worker of the pool (worker_pool.go) takes the batch. Population.list describes the update of n as an
//     update.Site: the rows to read, the row to write, and the field. Once all earlier levels are done, the worker
//     hands the sites of the batch to the rule. Model.rule (model.go) has chosen that rule, here update.SumProduct.
//  5. The product of the inputs. The rule multiplies the weight of the field by each input, point by point
//     (internal/update/marginal.go). The product is the cavity marginal of the spin.
//  6. The sum over the grid. The marginals of the whole batch are multiplied by the matrix exp(βJ s·s′), in one matrix
//     product (internal/update/sumproduct.go, with exact.go and symmetric.go). The inner loops of this step and its
//     neighbours are the kernels of package internal/simd.
//  7. The write-back. The rule normalizes the new message, and writes it to the row of n in the spare half of the plane
//     (internal/update/normalize.go). It leaves its measurements, such as the magnetization, in an update.Outcome.
//     When all batches are done, the two halves change roles. [Population.Equilibrate] averages the outcomes.
//
// The other rules replace steps 5 to 7. Max-sum (T = 0) and the pruned sum add logarithms in place of the product, and
// search for the terms that matter in place of the matrix. Single precision adds logarithms too, but keeps the matrix.
// The quartic ansatz replaces only step 6. Package internal/update lists all rules.
//
// # What else takes that path
//
//   - [Linearized], [ASC] and [TwoPopulation] make the same sweeps, with a companion for each member (stability.go).
//     The rule carries the companion through steps 5 to 7 beside the message, and the outcome has its size.
//   - A [Chain] (chain.go) needs no levels, because all its walkers read the previous generation. It chooses its moves
//     (chain_guide.go), draws them with the same dice, and joins the path at step 4. Between its steps it sweeps the
//     background (chain_schedule.go). [AlongChain] turns the steps into log λ (chain_estimate.go).
//   - [UniformResponse] (uniform.go) uses either sweeps or a chain. It adjusts the new rows after step 7, so that the
//     population cannot magnetize (uniform_symmetry.go).
//   - [Population.Thermodynamics] draws stars after each sweep (observe.go). A meter sends the arms of the stars
//     through steps 5 to 7 (star.go), and a spinSolver takes the thermal averages of each centre (spin_solver.go).
//   - A [Propagation] (propagation.go) draws nothing, because its [Sample] fixes the inputs, the couplings and the
//     fields. It finds its levels once (network.go), joins the path at step 4, and damps each row in place.
//
// Each simulation of a population is an [Estimator], and [Drive] runs them all (estimator.go).
//
// # Words
//
// These words are for the data:
//
//   - A message is the weight ν̂ that a neighbour gives to each point of the grid. A message in logarithms is
//     u = T·log ν̂, or its limit at T = 0.
//   - A member is one of the messages of a population.
//   - A companion is a second function on the grid that travels with a message. It is either a perturbation of the
//     message, or its twin, which is the same member of a second population.
//   - A row is the memory of one message or one companion, in the layout that the rule prefers.
//   - A plane is an array of rows. Plane 0 holds the messages, and plane 1 holds their companions.
//   - The pull of a message is roughly the field that it exerts on a spin. It is the slope of T·log ν̂ between the two
//     ends of each axis. The guide of a chain and the convergence test of a propagation use it.
//
// These words are for the work:
//
//   - An update computes one new message. Its inputs are the messages that it reads. Its disorder is its random field,
//     coupling and inputs. A site describes an update to a rule, and an outcome is what the update has measured.
//   - The strength of a coupling is its size, in units of |J|.
//   - A rule is one way to compute an update, such as sum-product or max-sum.
//   - A variant is the part of the disorder that a batch must share. It is the sign of the coupling, and the drop,
//     which selects the neighbour that max-sum's interpolation leaves out.
//   - A sweep updates every member once. A level is a set of its updates that read only old messages and messages of
//     earlier levels, so that they can be made in any order.
//   - A batch is a few updates of one level and one variant, which a rule makes together.
//   - The dice make the random choices of many updates side by side, in the vector kernels.
//   - A worker is the scratch space of one core.
//
// These words are for the measurements:
//
//   - A walker is a message of a chain, with its perturbation. A move updates a walker, and the inputs of the move
//     other than that walker are its side branches. They come from the background, an unperturbed population. The
//     guide favours the moves that are likely to pass on much of the perturbation.
//   - A burst is a short run of [UniformResponse] that starts from a new field.
//   - A star is a spin, its centre, with all its bonds, its arms. The thermodynamics is a mean over stars.
//   - A link is an edge of a sample in one direction. It carries one message of a propagation.
package solvers
