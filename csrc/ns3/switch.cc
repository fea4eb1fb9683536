// Runs the switch on the simulator's clock. A slot runs at its end, and only if it has work.
#include "require.h"

#include <ns3/coded-switch.h>
#include <ns3/simulator.h>

namespace ns3 {
namespace {

__extension__ using Wide = unsigned __int128;

uint64_t TicksPerSecond()
{
    return Time::FromInteger(1, Time::S).GetTimeStep();
}

} // namespace

void CodedSwitch::FailUnit(uint32_t unit)
{
    CS_REQUIRE(unit < m_units, "FailUnit needs a unit below " << m_units << ", got " << unit);
    cs_switch_fail_unit(UpToDate(), unit);
    ScheduleSlot();
}

cs_buffer_stats CodedSwitch::GetStats()
{
    cs_buffer_stats stats;
    cs_switch_get_stats(UpToDate(), &stats);
    return stats;
}

cs_queue_stats CodedSwitch::GetQueueStats(uint32_t port, uint32_t trafficClass)
{
    cs_queue_stats stats;
    cs_status status = cs_switch_get_queue_stats(UpToDate(), port, trafficClass, &stats);
    CS_REQUIRE(status == CS_OK, "there is no class " << trafficClass << " of port " << port);
    return stats;
}

void CodedSwitch::Attach(uint32_t port, const Port &callbacks)
{
    UpToDate();
    CS_REQUIRE(port < m_ports.size(),
               "device " << port << " was added after the switch's first use");
    CS_REQUIRE(m_ports[port].take.IsNull(),
               "device " << port << " has had a CodedQueueDisc before");
    m_ports[port] = callbacks;
}

cs_status CodedSwitch::Store(const std::vector<uint8_t> &bytes, uint32_t port,
                             uint32_t trafficClass)
{
    cs_status status =
        cs_switch_enqueue(UpToDate(), bytes.data(), bytes.size(), port, trafficClass, 0);
    CS_REQUIRE(status == CS_OK || status == CS_ERR_FULL || status == CS_ERR_LIMIT,
               cs_status_message(status));
    ScheduleSlot();
    return status;
}

void CodedSwitch::Ask(uint32_t port)
{
    if (m_disposed || m_ports[port].asking)
        return;
    m_ports[port].asking = true;
    cs_switch_pause(UpToDate(), port, CS_ALL, false);
    ScheduleSlot();
}

// The statistics outlast Simulator::Destroy.
void CodedSwitch::DoDispose()
{
    m_disposed = true;
    m_event.Cancel();
    m_ports.clear();
    Object::DoDispose();
}

// In whole numbers, since a slot need not be a whole number of ticks and may be less than one.
uint64_t CodedSwitch::SlotsEnded() const
{
    return Wide(Simulator::Now().GetTimeStep()) * m_hertz / TicksPerSecond();
}

int64_t CodedSwitch::EndOf(uint64_t slot) const
{
    return (Wide(slot + 1) * TicksPerSecond() + m_hertz - 1) / m_hertz;
}

cs_switch *CodedSwitch::UpToDate()
{
    if (!m_switch)
        Build();
    uint64_t ended = m_running || m_disposed ? 0 : SlotsEnded();
    if (ended > m_slot)
        m_slot += cs_switch_skip(m_switch.get(), ended - m_slot);
    return m_switch.get();
}

void CodedSwitch::ScheduleSlot()
{
    uint64_t quiet = cs_switch_quiet_slots(m_switch.get());
    if (m_running || m_disposed || quiet == UINT64_MAX)
        return;
    int64_t due = EndOf(m_slot + quiet);
    if (due >= m_due)
        return;
    if (m_due != NEVER)
        Simulator::Remove(m_event);
    m_due = due;
    m_event = Simulator::Schedule(TimeStep(due) - Simulator::Now(), &CodedSwitch::RunSlots, this);
}

void CodedSwitch::RunSlots()
{
    m_due = NEVER;
    m_running = true;
    uint64_t ended = SlotsEnded();
    while ((m_slot += cs_switch_skip(m_switch.get(), ended - m_slot)) < ended)
        RunSlot();
    m_running = false;
    ScheduleSlot();
}

void CodedSwitch::RunSlot()
{
    const cs_departure *departures;
    size_t count;
    cs_status status = cs_switch_step(m_switch.get(), &departures, &count);
    CS_REQUIRE(status == CS_OK, cs_status_message(status));
    m_slot++;
    m_senders.clear();
    for (size_t i = 0; i < count; i++) {
        uint32_t port = departures[i].port;
        m_ports[port].take(departures[i]);
        m_ports[port].asking = false;
        cs_switch_pause(m_switch.get(), port, CS_ALL, true);
        m_senders.push_back(port);
    }
    for (uint32_t port : m_senders)
        m_ports[port].send();
}

} // namespace ns3
