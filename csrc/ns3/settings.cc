// CodedSwitch's attributes, and the C library's configuration that they stand for.
#include "require.h"

#include <ns3/boolean.h>
#include <ns3/coded-switch.h>
#include <ns3/double.h>
#include <ns3/node.h>
#include <ns3/rng-seed-manager.h>
#include <ns3/string.h>
#include <ns3/uinteger.h>

#include <cmath>
#include <sstream>

namespace ns3 {
namespace {

// Each list is in the order of its enum.
using Names = std::vector<std::string>;
const char MEMORIES[] = "1rw, 1r1w";
const char PLACEMENTS[] = "uniform, consecutive, blocks, cyclic, design, scheduled";
const char SCHEMES[] = "mds, replication";
const char MATRICES[] = "rs, cauchy, vandermonde, zfec";
const char SOLVERS[] = "auto, exact, consecutive, cyclic, bipartite, greedy, randomized, arbiter";
const char PARITIES[] = "fixed, adaptive";
const char SCHEDULERS[] = "priority, drr";

Names Split(const std::string &list)
{
    Names names;
    std::istringstream stream(list);
    for (std::string name; std::getline(stream >> std::ws, name, ',');)
        names.push_back(name);
    return names;
}

template <typename Enum> Enum Choose(const char *name, const std::string &value, const char *list)
{
    Names names = Split(list);
    size_t place = 0;
    while (place < names.size() && names[place] != value)
        place++;
    CS_REQUIRE(place < names.size(), name << " must be one of " << list << ", got " << value);
    return static_cast<Enum>(place);
}

uint32_t ParseWeight(const std::string &text)
{
    std::istringstream stream(text);
    int64_t weight = 0;
    std::string rest;
    CS_REQUIRE(stream >> weight && !(stream >> rest) && weight >= 1 && weight <= CS_MAX_WEIGHT,
               "Weights must be whole numbers from 1 to " << CS_MAX_WEIGHT
                                                          << " between commas, got " << text);
    return weight;
}

// Declares attributes that only construction may set, since a later change would do nothing.
struct Attributes {
    TypeId type;

    void Add(const char *name, const std::string &help, const AttributeValue &initial,
             Ptr<const AttributeAccessor> accessor, Ptr<const AttributeChecker> checker)
    {
        type.AddAttribute(name, help, TypeId::ATTR_GET | TypeId::ATTR_CONSTRUCT, initial, accessor,
                          checker);
    }

    template <typename T>
    void Whole(const char *name, T CodedSwitch::*member, uint64_t initial, uint64_t low,
               uint64_t high, const char *help)
    {
        Add(name, help, UintegerValue(initial), MakeUintegerAccessor(member),
            MakeUintegerChecker<T>(low, high));
    }

    void Number(const char *name, double CodedSwitch::*member, double initial, double low,
                double high, const char *help)
    {
        Add(name, help, DoubleValue(initial), MakeDoubleAccessor(member),
            MakeDoubleChecker<double>(low, high));
    }

    void Text(const char *name, std::string CodedSwitch::*member, const std::string &initial,
              const std::string &help)
    {
        Add(name, help, StringValue(initial), MakeStringAccessor(member), MakeStringChecker());
    }

    void OneOf(const char *name, std::string CodedSwitch::*member, size_t initial, const char *list,
               const std::string &help)
    {
        Text(name, member, Split(list)[initial], help + ": " + list + ".");
    }
};

void CheckShape(const cs_buffer_config &config)
{
    uint32_t n = config.n, k = config.k, units = config.units;
    CS_REQUIRE(k <= n, "K must be at most N, got K=" << k << " and N=" << n);
    CS_REQUIRE(n <= units, "N must be at most Units, got N=" << n << " on " << units);
    CS_REQUIRE(config.placement != CS_PLACEMENT_BLOCKS || units % n == 0,
               "Placement blocks needs N to divide Units, got N=" << n << " on " << units);
    CS_REQUIRE(config.scheme != CS_SCHEME_REPLICATION || n % k == 0,
               "Scheme replication needs K to divide N, got K=" << k << " and N=" << n);
    CS_REQUIRE(config.min_parity <= n - k,
               "MinParity must be at most N - K = " << n - k << ", got " << config.min_parity);
    CS_REQUIRE(config.adaptive || !config.min_parity, "MinParity needs Parity adaptive");
    CS_REQUIRE(config.overlap <= n, "Overlap must be at most N, got " << config.overlap);
}

// The library would quietly use another solver.
void CheckSolver(const cs_buffer_config &config)
{
    CS_REQUIRE(config.solver != CS_SOLVER_BIPARTITE || config.k == 1,
               "Solver bipartite needs K=1, got " << config.k);
    bool wraps = config.solver == CS_SOLVER_CYCLIC;
    bool runs = config.placement == CS_PLACEMENT_CONSECUTIVE ||
                config.placement == CS_PLACEMENT_BLOCKS ||
                (wraps && config.placement == CS_PLACEMENT_CYCLIC);
    CS_REQUIRE((!wraps && config.solver != CS_SOLVER_CONSECUTIVE) ||
                   (runs && !config.adaptive && config.scheme == CS_SCHEME_MDS),
               "Solver " << Split(SOLVERS)[config.solver] << " needs Placement consecutive"
                         << (wraps ? ", cyclic" : "") << " or blocks, Parity fixed and Scheme mds");
}

void CheckKernel(const std::string &kernel)
{
    std::string usable = "auto";
    for (size_t i = 0; cs_kernel_name(i); i++)
        usable += std::string(", ") + cs_kernel_name(i);
    Choose<size_t>("Kernel", kernel, usable.c_str());
}

} // namespace

TypeId CodedSwitch::GetTypeId()
{
    static TypeId type = [] {
        using S = CodedSwitch;
        const cs_buffer_config buffer = cs_buffer_defaults();
        const cs_switch_config own = cs_switch_defaults();
        Attributes a{TypeId("ns3::CodedSwitch")
                         .SetParent<Object>()
                         .SetGroupName("TrafficControl")
                         .AddConstructor<CodedSwitch>()};
        a.Whole("Units", &S::m_units, buffer.units, 1, CS_MAX_UNITS, "Memory units.");
        a.Whole("N", &S::m_n, buffer.n, 1, CS_MAX_CHUNKS, "Chunks per cell, data and parity.");
        a.Whole("K", &S::m_k, buffer.k, 1, CS_MAX_CHUNKS, "Data chunks per cell.");
        a.Whole("CellBytes", &S::m_cellBytes, buffer.cell_bytes, 1, CS_MAX_CELL_BYTES,
                "A longer packet is cut into cells of this size.");
        a.Whole("Capacity", &S::m_capacity, 0, 0, CS_MAX_CELLS,
                "Cells that the buffer holds. 0: from BufferMb or Depth, or else 2 MiB or more.");
        a.Number("BufferMb", &S::m_bufferMb, 0, 0, CS_MAX_BANK_MIB,
                 "The capacity in megabytes (2^20 bytes) of cells. 0: not given.");
        a.Whole("Depth", &S::m_depth, 0, 0, CS_MAX_CELLS,
                "Words per unit. 0: enough for Capacity.");
        a.OneOf("Memory", &S::m_memory, buffer.memory, MEMORIES, "A unit's accesses in a slot");
        a.OneOf("Placement", &S::m_placement, buffer.placement, PLACEMENTS, "Where chunks go");
        a.Whole("Overlap", &S::m_overlap, buffer.overlap, 0, CS_MAX_CHUNKS,
                "Units that two blocks of the design placement may share.");
        a.OneOf("Scheme", &S::m_scheme, buffer.scheme, SCHEMES, "What the other N - K chunks are");
        a.OneOf("Matrix", &S::m_matrix, buffer.matrix, MATRICES, "The code's parity rows");
        a.Text("Kernel", &S::m_kernel, "auto", "Force a codec kernel, such as avx2 or scalar.");
        a.OneOf("Solver", &S::m_solver, buffer.solver, SOLVERS, "How reads are planned");
        a.Whole("NodeBudget", &S::m_nodeBudget, 0, 0, UINT32_MAX,
                "Search nodes in a slot before settling for an unproven plan. 0: the default.");
        a.OneOf("Parity", &S::m_parity, buffer.adaptive, PARITIES,
                "Whether parity is always written, or only through spare ports");
        a.Whole("MinParity", &S::m_minParity, buffer.min_parity, 0, CS_MAX_CHUNKS,
                "Parity chunks that adaptive always writes.");
        a.Add("Checksum", "Check each chunk read against its CRC32C.",
              BooleanValue(buffer.checksum), MakeBooleanAccessor(&S::m_checksum),
              MakeBooleanChecker());
        a.Number("FlipProbability", &S::m_flipProbability, buffer.flip_probability, 0, 1,
                 "Chance that a stored chunk has a bit flipped.");
        a.Whole("Seed", &S::m_seed, 0, 0, UINT64_MAX, "0: from RngSeed, RngRun and the node's id.");

        a.Whole("Classes", &S::m_classes, own.classes, 1, CS_MAX_CLASSES,
                "Queues of each port. Class 0 is the most urgent.");
        a.OneOf("Scheduler", &S::m_scheduler, own.scheduler, SCHEDULERS,
                "How a port chooses among its classes");
        a.Text("Weights", &S::m_weights, "", "Each class's share under drr, such as 3,1.");
        a.Whole("ReadAhead", &S::m_readAhead, own.read_ahead, 1, CS_MAX_READ_AHEAD,
                "Cells that a port may have requested or staged at once.");
        a.Whole("QueueLimit", &S::m_queueLimit, own.queue_limit, 0, CS_MAX_CELLS,
                "Cells that one class of one port may hold. 0: no limit.");
        a.Number("Alpha", &S::m_alpha, own.alpha, 0, 1e6,
                 "A queue takes a packet only below this many times the free cells. 0: always.");
        a.Number("ClockMhz", &S::m_clockMhz, 1000, 1e-3, 1e6, "Slots in a microsecond.");
        a.Add("PortRate", "A limit on each port, timed as Ethernet is. 0: only the link's.",
              DataRateValue(DataRate(0)), MakeDataRateAccessor(&S::m_portRate),
              MakeDataRateChecker());
        return a.type;
    }();
    return type;
}

cs_buffer_config CodedSwitch::BufferConfig() const
{
    cs_buffer_config config = cs_buffer_defaults();
    config.units = m_units;
    config.n = m_n;
    config.k = m_k;
    config.cell_bytes = m_cellBytes;
    config.capacity = m_capacity;
    config.depth = m_depth;
    config.memory = Choose<cs_memory>("Memory", m_memory, MEMORIES);
    config.placement = Choose<cs_placement>("Placement", m_placement, PLACEMENTS);
    config.overlap = m_overlap;
    config.scheme = Choose<cs_scheme>("Scheme", m_scheme, SCHEMES);
    config.matrix = Choose<cs_matrix>("Matrix", m_matrix, MATRICES);
    config.kernel = m_kernel == "auto" ? nullptr : m_kernel.c_str();
    config.solver = Choose<cs_solver>("Solver", m_solver, SOLVERS);
    config.node_budget = m_nodeBudget;
    config.adaptive = Choose<bool>("Parity", m_parity, PARITIES);
    config.min_parity = m_minParity;
    config.checksum = m_checksum;
    config.flip_probability = m_flipProbability;
    config.seed = m_seed;
    if (m_bufferMb > 0) {
        uint64_t cells = m_bufferMb * (1 << 20) / m_cellBytes;
        CS_REQUIRE(!m_capacity, "give only one of Capacity and BufferMb");
        CS_REQUIRE(cells >= 1 && cells <= CS_MAX_CELLS,
                   "BufferMb must hold 1 to " << CS_MAX_CELLS << " cells, got " << cells);
        config.capacity = cells;
    }
    CheckShape(config);
    CheckSolver(config);
    CheckKernel(m_kernel);
    return config;
}

cs_switch_config CodedSwitch::SwitchConfig() const
{
    cs_switch_config config = cs_switch_defaults();
    config.classes = m_classes;
    config.scheduler = Choose<cs_port_scheduler>("Scheduler", m_scheduler, SCHEDULERS);
    config.read_ahead = m_readAhead;
    config.queue_limit = m_queueLimit;
    config.alpha = m_alpha;
    config.link_bytes_per_slot = m_portRate.GetBitRate() / (8e6 * m_clockMhz);
    CS_REQUIRE(config.link_bytes_per_slot == 0 || config.link_bytes_per_slot >= 1e-6,
               "PortRate must be at least a byte in a million slots, got " << m_portRate);
    Names weights = Split(m_weights);
    for (size_t i = 0; i < weights.size() && i < CS_MAX_CLASSES; i++)
        config.weights[i] = ParseWeight(weights[i]);
    CS_REQUIRE(weights.empty() || config.scheduler == CS_SCHEDULER_DRR,
               "Weights needs Scheduler drr");
    CS_REQUIRE(weights.empty() || weights.size() == m_classes,
               "Weights must have one number for each class, got " << weights.size() << " for "
                                                                   << m_classes);
    return config;
}

// A clash is reported where the script makes the switch, and not when the simulation starts.
void CodedSwitch::NotifyConstructionCompleted()
{
    BufferConfig();
    SwitchConfig();
    Object::NotifyConstructionCompleted();
}

void CodedSwitch::Build()
{
    Ptr<Node> node = GetObject<Node>();
    CS_REQUIRE(node, "a CodedSwitch must be aggregated to a node, as CodedSwitchHelper does");
    cs_buffer_config buffer = BufferConfig();
    cs_switch_config own = SwitchConfig();
    own.ports = node->GetNDevices();
    CS_REQUIRE(own.ports >= 1 && own.ports <= CS_MAX_PORTS,
               "a switch needs 1 to " << CS_MAX_PORTS << " devices, got " << own.ports);
    // Drawing from a random variable would renumber the streams of the user's own.
    if (!buffer.seed)
        buffer.seed = (uint64_t{RngSeedManager::GetSeed()} << 44) ^
                      (RngSeedManager::GetRun() << 22) ^ node->GetId();

    cs_switch *built = nullptr;
    cs_status status = cs_switch_create(&buffer, &own, &built);
    CS_REQUIRE(status != CS_ERR_LIMIT, "the buffer would pass " << CS_MAX_BANK_MIB
                                           << " MiB: lower Capacity, Depth or CellBytes");
    CS_REQUIRE(status == CS_OK, "cannot build the switch: " << cs_status_message(status));
    m_switch.reset(built);
    cs_switch_set_framing(built, CS_FRAMING_BARE); // the device adds the link's header later
    cs_switch_pause(built, CS_ALL, CS_ALL, true);
    m_ports.resize(own.ports);
    m_hertz = std::llround(m_clockMhz * 1e6);
}

} // namespace ns3
