"""Three invented installations of one induction lamp, and what is really there."""

from dataclasses import dataclass, replace
from random import Random

from fieldkit.geo.geodesy import destination
from fieldkit.model.details import DetailValue
from fieldkit.model.site import Position, Ring, Site, Skip
from probes.sim.world.emitter import Emitter
from probes.sim.world.scene import Scene, load_scene
from probes.sim.world.towns import BILOG, town

MODEL = "Example IL-200 induction high-bay"
PERIOD_S = 1200.0

_STATEMENTS = {
    "operation": "All luminaires at full output on their rated supply, warmed up for an hour.",
    "installation": "Installed as in daily use, with no added ground plane or LISN.",
    "mains": "The feed cannot be broken for a LISN. Probe referred to the panel's ground bar.",
    "period": "The lighting load is steady, and 20 minutes spans the ballasts' thermal cycle.",
}
_DISCHARGE = Emitter(
    105e6,
    9,
    "discharge noise, across the FM band",
    width_hz=25e6,
    pulse_rate_hz=120,
    bearing_deg=20,
    polarization="V",
)
_LAMPS_UP_M = 7.0
_HALL_M = 14.0  # from the middle of the building to each corner
_NOISE_DBUV = -9.0  # 2 dBµV in 120 kHz
_ISM_SEALER = Emitter(27.12e6, 66, "RF heat sealer, in an ISM band")


@dataclass(frozen=True)
class DemoSite:
    site: Site
    scene: Scene
    details: dict[str, DetailValue]
    skips: tuple[Skip, ...] = ()


def demo_sites() -> list[DemoSite]:
    warehouse = Position(45.4012, -75.6243)
    corners = [(40, 62), (125, 38), (215, 44), (310, 52)]  # bearing and distance
    return [
        DemoSite(
            _site(
                "Ottawa warehouse",
                warehouse,
                "A steel-clad warehouse with 40 luminaires, the most common use.",
                boundary=(tuple(destination(warehouse, *corner) for corner in corners),),
            ),
            _scene(seed=1, gain_db=0, turn_deg=0),
            _details("10 Example Way, Ottawa", 40, "Dry, 12 °C, light wind"),
        ),
        DemoSite(
            _site(
                "Usine de Trois-Rivières",
                Position(46.3621, -72.5794),
                "A factory hall on a supply shared with machinery.",
            ),
            _scene(seed=2, gain_db=-1.5, turn_deg=70, extra=_ISM_SEALER),
            _details("20, rue Exemple, Trois-Rivières", 64, "Overcast, 9 °C"),
            skips=(Skip(135, "The station is on a railway line."),),
        ),
        DemoSite(
            _site(
                "Regina arena",
                Position(50.4547, -104.5921),
                "A timber-roofed public building, which shields least.",
            ),
            _scene(seed=3, gain_db=0.8, turn_deg=200),
            _details("30 Example Avenue, Regina", 32, "Clear, 6 °C, dry ground"),
        ),
    ]


def _site(
    name: str, position: Position, why: str, boundary: tuple[Ring, ...] = (), radials: int = 8
) -> Site:
    walls = (destination(position, 20 + corner_deg, _HALL_M) for corner_deg in (55, 125, 235, 305))
    return Site(
        name,
        position,
        boundary=boundary,
        outline=tuple(walls),
        radials=radials,
        period_s=PERIOD_S,
        representative=why,
        statements=_STATEMENTS,
    )


def _details(address: str, luminaires: int, weather: str) -> dict[str, DetailValue]:
    supply = "120 V, 60 Hz, one phase"
    return {"address": address, "luminaires": luminaires, "weather": weather, "supply": supply}


def _scene(seed: int, gain_db: float, turn_deg: float, extra: Emitter | None = None) -> Scene:
    """The simulators' own scene, in a town, and as another building would change it."""
    scene = load_scene()
    emitters = [
        replace(
            emitter,
            level_db=emitter.level_db + gain_db,
            # The ballasts' thermal cycle, so that the timed log has some variation to show.
            swing_db=emitter.swing_db or (0 if emitter.is_radiated else 1 + index % 3),
            period_s=PERIOD_S,
            phase_s=170 * (index + seed),
            bearing_deg=emitter.bearing_deg and (emitter.bearing_deg + turn_deg) % 360,
            height_m=None,
            source_height_m=_LAMPS_UP_M if emitter.is_radiated else None,
        )
        for index, emitter in enumerate((*scene.emitters, _DISCHARGE))
        if not emitter.ambient
    ]
    return replace(
        scene,
        emitters=(*emitters, *filter(None, [extra]), *town(Random(seed))),
        antenna_factor_db=BILOG,
        noise_floor_dbuv=_NOISE_DBUV,
        seed=seed,
    )
