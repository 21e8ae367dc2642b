//! A spatial index of things that each lie within a box.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{DefaultParams, RStarInsertionStrategy, RTree, RTreeObject, RTreeParams};

pub(crate) type Bounds = Rectangle<[f64; 2]>;

/// In a large world a search waits for memory and little else. So the tree holds only boxes, and the things lie apart.
#[derive(Clone)]
pub(crate) struct Index<T, P: RTreeParams = DefaultParams> {
    tree: RTree<GeomWithData<Bounds, usize>, P>,
    things: Vec<T>,
}

/// Wide nodes, which are quick to search and slow to add to.
#[derive(Clone)]
pub(crate) struct Packed;

impl RTreeParams for Packed {
    const MIN_SIZE: usize = 6;
    const MAX_SIZE: usize = 16;
    const REINSERTION_COUNT: usize = 4;
    type DefaultInsertionStrategy = RStarInsertionStrategy;
}

impl<T, P: RTreeParams> Default for Index<T, P> {
    fn default() -> Self {
        Self { tree: RTree::new_with_params(), things: Vec::new() }
    }
}

impl<T: Copy> Index<T, Packed> {
    /// Keeps neighbours together in memory.
    pub fn pack(all: &[(Bounds, T)]) -> Self {
        let boxes = all.iter().enumerate().map(|(place, (bounds, _))| GeomWithData::new(*bounds, place));
        let (mut tree, mut things) =
            (RTree::bulk_load_with_params(boxes.collect()), Vec::with_capacity(all.len()));
        for leaf in &mut tree {
            things.push(all[leaf.data].1);
            leaf.data = things.len() - 1;
        }
        Self { tree, things }
    }
}

impl<T> Index<T> {
    pub fn insert(&mut self, bounds: Bounds, thing: T) {
        self.tree.insert(GeomWithData::new(bounds, self.things.len()));
        self.things.push(thing);
    }
}

impl<T, P: RTreeParams> Index<T, P> {
    /// Adds to `found` the things whose boxes meet `bounds`, without reading them.
    pub fn find<'a>(&'a self, bounds: &Bounds, found: &mut Vec<&'a T>) {
        let leaves = self.tree.locate_in_envelope_intersecting(&bounds.envelope());
        found.extend(leaves.map(|leaf| &self.things[leaf.data]));
    }
}
