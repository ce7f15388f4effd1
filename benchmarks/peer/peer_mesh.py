"""Small second-order mesh helpers shared by the pyoomph reference scripts."""

import numpy as np
from pyoomph import MeshTemplate
from scipy.spatial import Delaunay


def refine(v):
    """Element edges -> edges and midpoints."""
    v = np.asarray(v, float)
    return np.interp(np.arange(2 * len(v) - 1) / 2, np.arange(len(v)), v)


class BlockMesh(MeshTemplate):
    def node(self, p):
        table = self.__dict__.setdefault("_table", {})
        key = (round(float(p[0]), 10) + 0.0, round(float(p[1]), 10) + 0.0)
        if key not in table:
            table[key] = self.add_node(*key)
        return table[key]

    def edge(self, name, ids):
        for k in range(0, len(ids) - 1, 2):
            a, m, b = (int(i) for i in ids[k : k + 3])
            self.add_facet_to_boundary(name, [a, m, b], [a, b])

    def block(self, dom, P):
        """Nine-node quadrilaterals on the right-handed point array P[i, j, :]."""
        ids = np.array([[self.node(p) for p in row] for row in P])
        for i in range(0, ids.shape[0] - 1, 2):
            for j in range(0, ids.shape[1] - 1, 2):
                dom.add_quad_2d_C2(*(int(k) for k in ids[i : i + 3, j : j + 3].T.ravel()))
        return ids

    def half_disc(self, dom, radius, yc, angles, growth=1.4, hmax=0.3):
        """Six-node triangles in x >= 0; `angles` (-pi/2..pi/2) holds rim vertices and midpoints."""
        rim = np.c_[np.cos(angles), np.sin(angles)]
        nrim = len(rim) // 2 + 1
        pts, h, r = list(rim[::2]), np.pi / (nrim - 1), 1.0
        while True:
            h = max(h, min(h * growth, hmax))
            r -= 0.8 * h
            if r < 0.5 * h:
                break
            a = np.linspace(-np.pi / 2, np.pi / 2, max(2, round(np.pi * r / h)) + 1)
            pts += list(r * np.c_[np.cos(a), np.sin(a)])
        pts = np.array(pts + [[0, 0]])
        pts[np.abs(pts) < 1e-12] = 0

        def put(p):
            return self.node((radius * p[0], yc + radius * p[1]))

        axis = []
        for t in Delaunay(pts).simplices:
            d, e = pts[t[1]] - pts[t[0]], pts[t[2]] - pts[t[0]]
            if d[0] * e[1] - d[1] * e[0] < 0:
                t = t[::-1]
            mids = []
            for a, b in zip(t, np.roll(t, -1)):
                on_rim = max(a, b) < nrim and abs(a - b) == 1
                mids.append(put(rim[a + b] if on_rim else (pts[a] + pts[b]) / 2))
                if pts[a, 0] == 0 and pts[b, 0] == 0:
                    axis.append([put(pts[a]), mids[-1], put(pts[b])])
            dom.add_tri_2d_C2(*[put(pts[k]) for k in t], *mids)
        for ids in axis:
            self.edge("axis", ids)


def extremum(t, f, sign):
    """Time and value of the maximum of sign*f from a parabola through three samples."""
    k = int(np.argmax(sign * f))
    if k in (0, len(t) - 1):
        return t[k], f[k]
    c = np.polyfit(t[k - 1 : k + 2] - t[k], f[k - 1 : k + 2], 2)
    s = -c[1] / (2 * c[0])
    return t[k] + s, np.polyval(c, s)
