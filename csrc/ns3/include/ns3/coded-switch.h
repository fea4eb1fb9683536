// A node's coded switch: the memory that its CodedQueueDiscs share, on the simulator's clock.
#ifndef CODED_SWITCH_H
#define CODED_SWITCH_H

#include <codedswitch.h>
#include <ns3/data-rate.h>
#include <ns3/event-id.h>
#include <ns3/object.h>

#include <memory>
#include <string>
#include <vector>

namespace ns3 {

// It is aggregated to its node, and a device's index is its port. Attributes are fixed at
// construction.
class CodedSwitch : public Object {
public:
    static TypeId GetTypeId();

    // The unit loses what it holds, for good.
    void FailUnit(uint32_t unit);
    cs_buffer_stats GetStats();
    // Of one queue, or with CS_ALL of a port, a class or the whole switch.
    cs_queue_stats GetQueueStats(uint32_t port = CS_ALL, uint32_t trafficClass = CS_ALL);

private:
    friend class CodedQueueDisc;
    static constexpr int64_t NEVER = INT64_MAX;

    struct Port {
        // A departure's payload is gone after the call, which must not call the switch.
        Callback<void, const cs_departure &> take;
        // Follows once all the departures of the slot have been taken.
        Callback<void> send;
        bool asking = false;
    };

    void Attach(uint32_t port, const Port &callbacks);
    cs_status Store(const std::vector<uint8_t> &bytes, uint32_t port, uint32_t trafficClass);
    // A port is paused, except from this call to its next departure.
    void Ask(uint32_t port);

    void NotifyConstructionCompleted() override;
    void DoDispose() override;
    cs_buffer_config BufferConfig() const;
    cs_switch_config SwitchConfig() const;
    void Build();

    // Returns the switch, after passing the quiet slots that have ended.
    cs_switch *UpToDate();
    void ScheduleSlot();
    void RunSlots();
    void RunSlot();
    uint64_t SlotsEnded() const;
    int64_t EndOf(uint64_t slot) const; // in ticks

    uint32_t m_units, m_n, m_k, m_cellBytes, m_capacity, m_depth, m_overlap, m_minParity;
    uint32_t m_classes, m_readAhead, m_queueLimit;
    uint64_t m_nodeBudget, m_seed;
    double m_bufferMb, m_flipProbability, m_alpha, m_clockMhz;
    bool m_checksum;
    std::string m_memory, m_placement, m_scheme, m_matrix, m_kernel, m_solver, m_parity;
    std::string m_scheduler, m_weights;
    DataRate m_portRate;

    std::unique_ptr<cs_switch, void (*)(cs_switch *)> m_switch{nullptr, cs_switch_destroy};
    std::vector<Port> m_ports;
    std::vector<uint32_t> m_senders; // the ports of the last slot's departures
    uint64_t m_hertz = 0;
    uint64_t m_slot = 0; // the next one to run
    EventId m_event;
    int64_t m_due = NEVER; // the tick of m_event
    bool m_running = false, m_disposed = false;
};

// Here, so that a program which names the type only in strings still links it.
NS_OBJECT_ENSURE_REGISTERED(CodedSwitch);

} // namespace ns3
#endif
