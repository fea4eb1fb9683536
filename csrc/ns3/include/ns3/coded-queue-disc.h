// A root queue disc that keeps its packets in the node's CodedSwitch.
#ifndef CODED_QUEUE_DISC_H
#define CODED_QUEUE_DISC_H

#include <ns3/coded-switch.h>
#include <ns3/prio-queue-disc.h>

#include <deque>

namespace ns3 {

class NetDevice;

// The bytes wait in the switch. The items wait in an internal queue for each class, since the
// traces show them and their tags go on the packets that are rebuilt.
class CodedQueueDisc : public QueueDisc {
public:
    static TypeId GetTypeId();
    CodedQueueDisc();

    static constexpr const char *LIMIT_EXCEEDED_DROP = "Queue disc limit exceeded";
    static constexpr const char *NO_ROOM_DROP = "No room in the coded switch";
    static constexpr const char *TOO_LONG_DROP = "Longer than the coded switch can hold";
    static constexpr const char *LOST_DROP = "Lost in the coded switch";
    static constexpr const char *THRESHOLD_MARK = "Queue at the marking threshold";

private:
    struct Departure {
        uint32_t trafficClass;
        bool lost;
        std::vector<uint8_t> bytes;
    };

    bool CheckConfig() override;
    void InitializeParams() override;
    bool DoEnqueue(Ptr<QueueDiscItem> item) override;
    Ptr<QueueDiscItem> DoDequeue() override;
    Ptr<const QueueDiscItem> DoPeek() override;
    void DoDispose() override;

    Ptr<NetDevice> Device() const;
    void CheckClasses() const;
    uint32_t ClassOf(Ptr<QueueDiscItem> item);
    bool IsCongested(uint32_t trafficClass) const;
    void Take(const cs_departure &departure);
    void Send();

    QueueSize m_markThreshold, m_deviceQueueSize;
    Priomap m_priomap;
    bool m_useDscp;

    Ptr<CodedSwitch> m_switch;
    uint32_t m_port = 0;
    std::deque<Departure> m_departed; // no more than the switch's read-ahead
    std::vector<uint8_t> m_arriving;  // kept for its memory
};

NS_OBJECT_ENSURE_REGISTERED(CodedQueueDisc);

} // namespace ns3
#endif
