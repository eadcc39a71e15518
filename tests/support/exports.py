"""Small synthetic files in each family's layout, written for these tests.

Each holds the levels 41.5, 47.25 and 39.5 at 1, 2 and 3 MHz in its first trace.
"""

ROWS = [(1_000_000, 41.5), (2_000_000, 47.25), (3_000_000, 39.5)]


def rows(pattern):
    return "".join(
        pattern.format(n=n, hz=hz, mhz=hz / 1e6, db=db, less=db - 10) + "\n"
        for n, (hz, db) in enumerate(ROWS)
    )


EXPORTS = {
    "rigol": "Trace2,\nFreq,,Amp,,\n" + rows("   {hz},Hz,   {db}, dBuV,"),
    "siglent": (
        "Machine Module,SVA1015X,3.2\nY Axis Unit,dBuV\nImpedance,50\nNumber of Points,3\n"
        "RBW,9000.0,Manual\nMarker,1,2,3\nTrace Name,Trace A\nTrace Type,Blank\n"
        "Trace Name,Trace B\nTrace Type,Max Hold\nTrace Detector,Pos Peak\nTrace Data\n"
        + rows("{hz},{db}")
        + "Trace Name,Trace C\nTrace Type,Clear Write\nTrace Detector,Quasi Peak\nTrace Data\n"
        + rows("{hz},{less}")
    ),
    "rs-ascii": (
        "Type;ESR-7;\nVersion;3.4;\nDate;14.Mar 25;\nMode;Receiver;\nDetector;MAX PEAK;\n"
        "Transducer;;;;\nScan 1:\nStart;1000000;Hz\nStop;3000000;Hz\nRBW;9000;Hz\n"
        "TRACE 1:\nTrace Mode;MAX HOLD;\nx-Unit;Hz;\ny-Unit;dBµV;\nValues;3;\n"
        + rows("{hz};{db};")
        + "TRACE 2:\nTrace Mode;CLR/WRITE;\nx-Unit;Hz;\ny-Unit;dBµV;\nValues;3;\n"
        + rows("{hz};{less};")
        + "TRACE 3:\nTrace Mode;BLANK;\n"
    ),
    "rs-handheld": (
        "Name,Sweep\nDate,3/14/2025\nTime,09:30:00\nLATITUDE,45,25,17.4\nLONGITUDE,-0,30,0.0\n"
        "Instrument,FSH4 - 101/004\nInstrument Mode,Spectrum\nCenter Frequency,2000000,Hz\n"
        "Span,2000000,Hz\nRef Offset,0,dB\nRBW,10,kHz\nVBW,30000,Hz\nTrace Mode,Max Hold\n"
        "Trace Detector,Max Peak\nPrimary Transducer,- - -\n\nFreq. [Hz],Magnitude [dBµV]\n"
        + rows("{hz},{db}")
    ),
    "keysight-fieldfox": (
        "! FILETYPE CSV\n! TIMESTAMP Friday, 14 March 2025 09:30:00\n"
        "! TIMEZONE (GMT-05:00) Eastern\n! MODEL N9918A\n! GPS Latitude: 45.5 N\n"
        "! GPS Longitude: 73.25 W\n! DATA Freq,SA Max Hold,SA Min Hold\n! FREQ UNIT Hz\n"
        "! DATA UNIT dBuV\nBEGIN\n" + rows("{hz},{db},{less}") + "END\n"
    ),
    "keysight-x-series": (
        "AllTrace\nSwept SA\nA.19.05,N9010B\n503 P03 ,01\nNumber of Points,3\n"
        "Average Type,Power(RMS)\nRBW,9000\nRBW Filter BW,6dB\nVBW,90000\n"
        "Trace Type,Maxhold,Clearwrite,Clearwrite\nDetector,Peak,Average,Normal\n"
        "Trace Math,Off,Off,Off\nX Axis Units,Hz\nY Axis Units,dBuV\nDATA\n"
        + rows("{hz},{db},{less},-893.01")
    ),
    "keysight-signal-list": (
        "SIG,TRC,FREQ,PEAK AMPL,QPD AMPL,QPD LL1 DELTA,COMPOSITE AMPCOR,RBW,RBW TYPE,TIMESTAMP\n"
        + rows("{n},1,{hz},{db},{less},---,0,9000,CISPR,2025/03/14 09:30:0{n}")
    ),
    "agilent-esa": (
        " 03/14/25   09:30:00,C:\\T.CSV\nModel:   ,E7402A\nResolution Bandwidth:  ,9000,Hz\n"
        "Num Points:   ,0003\n\n,Trace 1,Trace 2\nHz,dBuV,dBuV\n" + rows("{hz}, {db}, -2.14748e+03")
    ),
    "agilent-n934x": (
        "System Parameter:\0,Default Unit:dBm/Hz/s\0\nStart Freq,1000000,Stop Freq,3000000\n"
        "VBW,30000,AUTO,RBW,10000,MAN\nPSD Mode,OFF\n\nMarker,Frequency,Amplitude\n1,2000000,47.25"
        "\n\nTrace Data:(Unit:dBuV)\nFrequency(Hz),Trace1(MAX HOLD),\n" + rows("{hz}\0,{db}\0,\0")
    ),
    "tektronix": (
        "Spectrum,3/14/2025 9:30:00 AM\n[Global Parameters]\nReference Level,0,dBm\n"
        "Valid GNSS data,true,\nGNSS Longitude,-73.25,deg\nGNSS Latitude,45.5,deg\n"
        "[Parameters]\nResolution Bandwidth,9000,Hz\nVideo Bandwidth Enable,false,\n"
        "Video Bandwidth,10,Hz\n[Trace Parameters]\nTrace 2\nDetection,AverageVRMS,\n"
        "[Trace Parameters]\nTrace 1\nFunction,MaxHold,\nDetection,PlusPeak,\n[Traces]\n[Trace]\n"
        "Trace 1,,dBuV,-1,-1\nNumberPoints,3\nXStart,1000000,Hz\nXStop,3000000,Hz\n"
        + rows("{db},{hz}")
    ),
    "anritsu": (
        "<ANRITSU>\nMODEL=MS2712E\nDATE=2025-03-14-09-30-00-10\n# Begin TRACE A Setup\n"
        "RBW=0.010000\nUI_DATA_POINTS=3.000000\n# Setup Done\n# Begin TRACE A Data\n"
        + rows("P_{n}={db} , {mhz:.6f} MHz")
        + "# Data Done\n"
    ),
    "pmm": (
        "  *** Header Text ***\nNotes : 230 50\nReceiver Details\nModel : 9010F\nBrand : Narda\n"
        "S/N : 12\nLast Calibration : 01.02.2024\n  *** End of Header ***\n"
        "L1 14.03.2025 09:30:00\nRel. SW 2.4\nRel. FW 1.9 29/05/20\n\n"
        "Frequency \t Peak\t QPeak\n [MHz] \t[dBµV]\t[dBµV]\n\n" + rows(" {mhz} \t {db}\t {less}")
    ),
    "qttinysa": (
        "2025-03-14-093000,Start,1000000,Stop,3000000,fStep,999999,Points,3,RBW,10,Each\n"
        + rows("{db},{less}")
    ),
    "tinysa": rows("{hz},{db:.3f} {less:.3f}  {less:.3f} "),
    "rfexplorer": (
        "RF Explorer CSV data file: v5\nTotal data entries: 2\n"
        "Sweep,Date,Time,Milliseconds,1.000,2.000,3.000\n"
        "0,2025-03-14,09:30:00,.250,41.5,47.25,39.5\n1,2025-03-14,09:31:00,.250,40,40.5,41\n"
    ),
    "columns": "Scan of L1\nFrequency (MHz),Level (dBuV)\n" + rows("{mhz},{db}"),
}
