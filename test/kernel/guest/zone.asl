/* A laptop's firmware: a zone that switches a fan on at 60 C, throttles at 90 C and shuts down at 100 C. */
DefinitionBlock ("", "SSDT", 2, "TRIPPT", "THERMAL", 1)
{
    External (\_SB.CPUS.C000, ProcessorObj)

    Scope (\_TZ)
    {
        /* Two idle page registers of the DMA controller stand in for an embedded controller. */
        OperationRegion (PAGE, SystemIO, 0x81, 2)
        Field (PAGE, ByteAcc, NoLock, Preserve) { HEAT, 8, SPIN, 8 }

        PowerResource (PFAN, 0, 0)
        {
            Method (_STA) { Return (SPIN) }
            Method (_ON) { SPIN = 1 }
            Method (_OFF) { SPIN = 0 }
        }

        Device (FAN0)
        {
            Name (_HID, EisaId ("PNP0C0B"))
            Name (_PR0, Package () { PFAN })
        }

        /* Temperatures are in tenths of a kelvin, and times in tenths of a second. */
        ThermalZone (TZ00)
        {
            Method (_TMP) { Return (2732 + HEAT * 10) }
            Name (_TZP, 3)
            Name (_CRT, 3732)
            Name (_PSV, 3632)
            Name (_TC1, 2)
            Name (_TC2, 5)
            Name (_TSP, 3)
            Name (_PSL, Package () { \_SB.CPUS.C000 })
            Name (_AC0, 3332)
            Name (_AL0, Package () { FAN0 })
        }
    }
}
